//! Decides which targets are in a sample.
//!
//! A strain that is not indexed shares genes with other species, so every abundant species gives reads to many that
//! are absent. Targets are therefore taken in order, from the most reads to the fewest. Each is judged on its *own*
//! reads, which are those that no target accepted before it matches nearly as well. These must lie all along its
//! genome, and their identity then says whether the organism is the species or a relative.
//!
//! A target that fails has two more chances. It may be a rare species whose reads are outnumbered by those of genes
//! that it shares, or it may be one of several [strains](super::strains) in the sample.

use std::collections::BTreeMap;

use super::Profiler;
use super::duplicates::mark_duplicates;
use super::errors::SampleErrors;
use super::examine::{SEED, Seeds};
use super::inspection::{Examination, PlacedRead};
use super::pass::SampleEvidence;
use super::reservoir::{KeptRead, Length};
use super::status::{Rejection, Status};
use super::verdict::{Finding, Verdict};
use crate::error::Result;

/// The reads of a target are searched this many at a time, until most of that many are its own, or `SEARCHED_READS` are done.
const PLACED_READS: usize = 256;
const SEARCHED_READS: usize = 1024;
/// Long reads are examined in part, so that a target takes about this many pieces.
const PIECES: usize = 512;

/// A read is a target's own if no accepted target holds more than this share of the seeds that it holds.
const RIVAL_SEEDS: f64 = 0.4;
/// The own reads that a target needs, if they are short and if they are long. A tiny sample needs 2% of its reads.
const LEAST_SHORT_READS: f64 = 10.0;
const LEAST_LONG_READS: f64 = 3.0;
/// Of the reads that it fits, a species needs this share for its own, and a relative that.
const SPECIES_OWN_SHARE: f64 = 0.002;
const RELATIVE_OWN_SHARE: f64 = 0.1;
/// The evenness that a species needs. Only the conserved parts of a relative match, so it needs less.
const SPECIES_EVENNESS: f64 = 0.6;
const RELATIVE_EVENNESS: f64 = 0.45;
const SPECIES_BREADTH: f64 = 0.7;
/// Below a sure identity lie both diverse species and organisms just outside one. The lower it is, the more a target
/// must stand alone: no other holds nearly as many of its seeds, and most reads that it fits are its own.
const SURE_IDENTITY: f64 = 0.98;
const LIKELY_IDENTITY: f64 = 0.97;
const SPECIES_IDENTITY: f64 = 0.955;
const RELATIVE_IDENTITY: f64 = 0.85;
/// One unknown organism is near many targets. A later one is the same if an earlier holds this share of its seeds.
const SAME_RELATIVE: f64 = 0.1;
/// A target that holds this share of a present one's seeds is as close as a strain, as Shigella is to E. coli. Any new
/// strain gives it some own reads, which at a low depth do not pile up. So unless they are many, they must
/// show that it is the very strain.
const STRAIN_LIKENESS: f64 = 0.55;
const STRAIN_OWN_SHARE: f64 = 0.15;

/// A clean read has this share of the seeds that errors leave it, and a perfect one that.
const CLEAN_SEEDS: f64 = 0.7;
const PERFECT_SEEDS: f64 = 0.88;
/// The telling reads must show that it is the very strain.
pub(super) const STRAIN_IDENTITY: f64 = 0.996;
/// The lone reads that a hidden species needs among its clean ones.
const LONE_READS: usize = 20;

/// What else a hidden species needs of its clean reads.
struct Hidden {
    evenness: f64,
    lone_share: f64,
    perfect_share: f64,
    /// Of the lone ones.
    identity: f64,
}

const HIDDEN_BY_GENES: Hidden =
    Hidden { evenness: 0.18, lone_share: 0.22, perfect_share: 0.0, identity: 0.988 };
/// A relative has clean reads all along the genome too, but they are only the best of a wide range.
const HIDDEN_BY_RELATIVE: Hidden =
    Hidden { evenness: 0.5, lone_share: 0.4, perfect_share: 0.45, identity: 0.985 };

/// How a target stands to the others, in the reads that it fits.
#[derive(Default)]
struct Contest {
    /// How many of the kept reads have been searched.
    searched: usize,
    /// By target, the seeds that it holds of the searched reads that no present species explains.
    seeds: BTreeMap<u32, u64>,
    /// The sample's reads that the searched ones stand for, and those of them that are its own.
    weight: f64,
    own_weight: f64,
}

impl Contest {
    /// The seeds of the best of some other targets, as a share of this one's.
    fn runner_up(&self, target: u32, counts: impl Fn(u32) -> bool) -> f64 {
        let others = self.seeds.iter().filter(|&(&other, _)| other != target && counts(other));
        others.map(|(_, &seeds)| seeds).max().unwrap_or(0) as f64
            / *self.seeds.get(&target).unwrap_or(&1) as f64
    }
}

pub(super) struct Judge<'j> {
    pub profiler: &'j Profiler<'j>,
    pub evidence: &'j SampleEvidence,
    pub errors: SampleErrors,
    /// By target, so far.
    pub statuses: Vec<Status>,
    /// By target, the largest share of a present target's seeds that it holds too.
    likeness: Vec<f64>,
    pub is_cut_short: bool,
}

impl<'j> Judge<'j> {
    pub fn new(profiler: &'j Profiler<'j>, evidence: &'j SampleEvidence) -> Self {
        // The targets that have most reads are likeliest to have overlapping ones.
        let mut reads = vec![0.0; profiler.targets.count()];
        evidence.kept.iter().for_each(|read| reads[read.target() as usize] += read.weight);
        let mut kept = Vec::from_iter(&evidence.kept);
        kept.sort_by_cached_key(|read| (!(reads[read.target() as usize] as u64), read.target()));
        let errors = SampleErrors::measure(&kept);
        Judge {
            profiler,
            evidence,
            errors,
            statuses: vec![Status::Rejected; reads.len()],
            likeness: vec![0.0; reads.len()],
            is_cut_short: false,
        }
    }

    pub fn search(&self, reads: &[usize], most_pieces: usize) -> Result<Seeds<'j>> {
        let reads: Vec<&KeptRead> = reads.iter().map(|&read| &self.evidence.kept[read]).collect();
        Seeds::search(self.profiler.index, &self.profiler.targets.numbers, &reads, most_pieces)
    }

    /// Places the reads at `chosen` among `reads`, whose seeds have been searched.
    pub fn place(
        &self,
        verdict: &Verdict,
        seeds: &Seeds,
        reads: &[usize],
        chosen: &[usize],
    ) -> Result<Vec<PlacedRead>> {
        let placements = seeds.place(chosen, verdict.target, &verdict.inspection.extent)?;
        let placed = chosen.iter().zip(placements).map(|(&place, placement)| PlacedRead {
            read: reads[place],
            length: self.evidence.kept[reads[place]].length(),
            is_duplicate: false,
            placement,
        });
        Ok(placed.filter(|read| read.placement.position.is_some()).collect())
    }

    /// The share of a read's seeds that have no sequencing error.
    fn intact_seeds(&self, length: Length) -> f64 {
        self.errors.of(length).intact_share(SEED)
    }

    /// Searches the next of `reads`, and places those that are the target's own and have `least_share` of their
    /// error-free seeds in it. The pass stops at a few seeds of a read, so it is all seeds that decide.
    fn inspect_more(
        &self,
        verdict: &mut Verdict,
        reads: &[usize],
        contest: &mut Contest,
        least_share: f64,
    ) -> Result<()> {
        let some = &reads[contest.searched..reads.len().min(contest.searched + PLACED_READS)];
        let most_pieces = PIECES.div_ceil(reads.len().clamp(1, PLACED_READS)).max(4);
        let (seeds, mut chosen) = (self.search(some, most_pieces)?, Vec::new());
        for (place, &read) in some.iter().enumerate() {
            let votes = seeds.votes(place);
            let most = |counts: &dyn Fn(u32) -> bool| {
                f64::from(
                    votes
                        .iter()
                        .filter(|(target, _)| counts(*target))
                        .map(|&(_, votes)| votes)
                        .max()
                        .unwrap_or(0),
                )
            };
            let own = most(&|target| target == verdict.target);
            let [present, relative] = [Status::Present, Status::Relative]
                .map(|status| most(&|target| self.statuses[target as usize] == status));
            let weight = self.evidence.kept[read].weight;
            contest.weight += if own + present + relative > 0.0 { weight } else { 0.0 };
            if own == 0.0 || present > RIVAL_SEEDS * own {
                continue;
            }
            votes
                .iter()
                .for_each(|&(target, votes)| *contest.seeds.entry(target).or_default() += u64::from(votes));
            if relative <= RIVAL_SEEDS * own {
                contest.own_weight += weight;
                let intact =
                    self.intact_seeds(self.evidence.kept[read].length()) * f64::from(seeds.count(place));
                chosen.extend((own >= least_share * intact).then_some(place));
            }
        }
        let placed = self.place(verdict, &seeds, some, &chosen)?;
        verdict.inspection.reads.extend(placed);
        mark_duplicates(&mut verdict.inspection.reads, &self.evidence.kept, verdict.first_estimate);
        contest.searched += some.len();
        Ok(())
    }

    /// `reads` may be its own, and `fitted` is the number of all that it fits.
    pub fn judge(&mut self, verdict: &mut Verdict, reads: &[usize], fitted: f64) -> Result<()> {
        let mut contest = Contest::default();
        while contest.searched < reads.len().min(SEARCHED_READS)
            && 4 * verdict.inspection.reads.len() < 3 * PLACED_READS
        {
            self.inspect_more(verdict, reads, &mut contest, 0.0)?;
        }
        // The `sum` of no numbers is -0, which a table would print.
        let weight = reads.iter().fold(0.0, |sum, &read| sum + self.evidence.kept[read].weight);
        verdict.own_reads = weight * contest.own_weight / contest.weight.max(1.0);
        verdict.own_share = verdict.own_reads / fitted.max(1.0);
        if self.likeness[verdict.target as usize] >= STRAIN_LIKENESS
            && verdict.own_share < STRAIN_OWN_SHARE
            && verdict.inspection.identity(self.errors) < Some(STRAIN_IDENTITY)
        {
            verdict.finding = Finding::Rejected(Rejection::Explained);
            return Ok(());
        }
        verdict.finding = self.finding(verdict, &contest);
        if verdict.finding == Finding::Present {
            let own = *contest.seeds.get(&verdict.target).unwrap_or(&1) as f64;
            for (&other, &seeds) in &contest.seeds {
                self.likeness[other as usize] = self.likeness[other as usize].max(seeds as f64 / own);
            }
        } else if self.is_hidden(verdict, reads, contest)? {
            verdict.finding = Finding::Present;
        }
        Ok(())
    }

    fn finding(&self, verdict: &Verdict, contest: &Contest) -> Finding {
        let Verdict { target, inspection, own_share, .. } = verdict;
        let molecules = inspection.molecules();
        let (placed, own_share) = (molecules.len() as f64, *own_share);
        let bases: usize = molecules.iter().map(|read| self.evidence.kept[read.read].bases).sum();
        let least = if bases as f64 >= 1000.0 * placed { LEAST_LONG_READS } else { LEAST_SHORT_READS };
        let least = least.min(0.02 * self.evidence.reads as f64).max(1.0);
        if placed < least || own_share < SPECIES_OWN_SHARE {
            return Finding::Rejected(if own_share < 0.5 {
                Rejection::Explained
            } else {
                Rejection::FewReads
            });
        }
        let (evenness, identity) =
            (inspection.evenness().unwrap_or(0.0), inspection.identity(self.errors).unwrap_or(0.0));
        // The fewer the reads, the more their evenness varies by chance. A handful in a large sample gets no benefit
        // of the doubt, since shared genes give many targets as many.
        let is_handful = least >= LEAST_SHORT_READS && placed < 2.0 * least;
        if is_handful && own_share < RELATIVE_OWN_SHARE {
            return Finding::Rejected(Rejection::Explained);
        }
        let doubt = if is_handful { 0.0 } else { 1.0 / placed.sqrt() };
        let is_even = |least: f64| self.profiler.allows_uneven || evenness >= least * (1.0 - doubt);
        let runner_up = contest.runner_up(*target, |_| true);
        let is_species = identity >= SURE_IDENTITY
            || (identity >= LIKELY_IDENTITY && runner_up <= 0.45 && (own_share >= 0.5 || evenness >= 0.7))
            || (identity >= SPECIES_IDENTITY && runner_up <= 0.3 && own_share >= 0.5);
        if is_species && inspection.breadth() >= SPECIES_BREADTH {
            return if is_even(SPECIES_EVENNESS) {
                Finding::Present
            } else {
                Finding::Rejected(Rejection::Uneven)
            };
        }
        let relative = contest.runner_up(*target, |other| self.statuses[other as usize] == Status::Relative);
        if !is_even(RELATIVE_EVENNESS) || identity >= SURE_IDENTITY {
            Finding::Rejected(Rejection::Uneven)
        } else if relative >= SAME_RELATIVE || own_share < RELATIVE_OWN_SHARE {
            Finding::Rejected(Rejection::Explained)
        } else if identity < RELATIVE_IDENTITY {
            Finding::Rejected(Rejection::Distant)
        } else {
            Finding::Relative
        }
    }

    /// A rare species' reads are swamped if an abundant one has some of its genes, or by those of a relative. But its
    /// own are *clean*, matching it from end to end, and each lies apart, while the reads of shared genes pile up.
    /// If it is there, only its lone, clean reads are kept.
    fn is_hidden(&self, verdict: &mut Verdict, reads: &[usize], mut contest: Contest) -> Result<bool> {
        let least = match verdict.finding {
            Finding::Rejected(Rejection::Uneven) => HIDDEN_BY_GENES,
            Finding::Relative | Finding::Rejected(Rejection::Explained) => HIDDEN_BY_RELATIVE,
            _ => return Ok(false),
        };
        let has = |read: &PlacedRead, share: f64| {
            f64::from(read.placement.votes)
                >= share * self.intact_seeds(read.length) * f64::from(read.placement.seeds)
        };
        let examined = verdict.inspection.reads.clone();
        verdict.inspection.reads.retain(|read| has(read, CLEAN_SEEDS));
        // A first few reads need show only a part of what all must.
        let is_promising = |clean: &Examination, part: f64| {
            let molecules = clean.molecules();
            let (all, lone) = (molecules.len() as f64, clean.lone_reads().len() as f64);
            let perfect = molecules.iter().filter(|read| has(read, PERFECT_SEEDS)).count() as f64;
            lone >= (part.powi(4) * LONE_READS as f64).max(part * least.lone_share * all)
                && perfect >= part * least.perfect_share * all
                && clean.evenness() >= Some(least.evenness)
        };
        while contest.searched < reads.len().min(SEARCHED_READS)
            && verdict.inspection.reads.len() < PLACED_READS
            && is_promising(&verdict.inspection, 0.7)
        {
            self.inspect_more(verdict, reads, &mut contest, CLEAN_SEEDS)?;
        }
        let inspection = &mut verdict.inspection;
        if is_promising(inspection, 1.0) {
            inspection.reads = inspection.lone_reads();
            if inspection.evenness() >= Some(SPECIES_EVENNESS)
                && inspection.identity(self.errors) >= Some(least.identity)
            {
                return Ok(true);
            }
        }
        inspection.reads = examined;
        Ok(false)
    }
}
