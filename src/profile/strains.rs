//! The test for a target that shares most of its reads with one that is present, as strains of a species do.
//!
//! A target's *telling* reads are those that match it better than any other likely target. If the strain is in the
//! sample, they come from all the places where it differs from the others, at its own depth. The sample may instead
//! hold one unindexed strain that agrees with it in some of those places. The telling reads then come from just these
//! places, at the whole depth of that strain, and so they overlap far more often than their number would suggest.

use super::duplicates::mark_duplicates;
use super::evenness::close_pairs;
use super::inspection::PlacedRead;
use super::judge::{Judge, STRAIN_IDENTITY};
use super::pass::SampleEvidence;
use super::status::Status;
use super::verdict::Verdict;
use crate::error::Result;
use crate::sample::mixture::divide;
use crate::sample::sets::SetCounts;

/// Errors alone give a strain some of the reads that it fits, so it needs this share of them.
const LEAST_SHARE: f64 = 0.01;
/// The test is for a target that wins this share of its reads together with a present one.
const LEAST_SHARED: f64 = 0.25;
/// The telling reads may overlap more often than expected by a factor within these bounds.
const EXCESS: (f64, f64) = (1.7, 4.0);
/// Two reads overlap if they start this close together. It is well under a read's length, which is the width of the
/// narrowest place that tells.
const NEAR: u64 = 40;
/// The telling reads that are placed, by the end of each round.
const ROUNDS: [usize; 4] = [192, 384, 768, 1536];
/// A target with fewer telling reads than this share of its reads has a twin, which gets them if it is rejected.
const TWIN_SHARE: f64 = 0.05;

/// The targets that are more than errors could make them, with the reads that each would have among these.
pub(super) struct Field {
    targets: Vec<u32>,
    chances: Vec<f64>,
    /// Sets of places in `targets`.
    winners: SetCounts,
    reads: Vec<f64>,
    pub is_cut_short: bool,
}

/// The reads that a target wins.
#[derive(Default)]
struct Wins {
    all: f64,
    telling: f64,
    /// Those that a present target wins too.
    shared: f64,
}

impl Field {
    pub fn new(verdicts: &[Verdict], evidence: &SampleEvidence) -> Self {
        let targets = Vec::from_iter(verdicts.iter().map(|verdict| verdict.target));
        let chances = verdicts.iter().map(Verdict::chance).collect();
        let (winners, mut wins) = (evidence.winners.among(&targets), vec![0.0; targets.len()]);
        winners.iter().for_each(|(set, reads)| set.iter().for_each(|place| wins[place as usize] += reads));
        let mut field = Field { targets, chances, winners, reads: Vec::new(), is_cut_short: false };
        field.keep(|place| verdicts[place].first_estimate >= LEAST_SHARE * wins[place]);
        field
    }

    fn keep(&mut self, is_kept: impl Fn(usize) -> bool) {
        let places = Vec::from_iter((0..self.targets.len() as u32).filter(|&place| is_kept(place as usize)));
        self.targets = places.iter().map(|&place| self.targets[place as usize]).collect();
        self.chances = places.iter().map(|&place| self.chances[place as usize]).collect();
        self.winners = self.winners.among(&places);
        let mixture = divide(&self.winners, &self.chances);
        self.reads = mixture.reads;
        self.is_cut_short |= mixture.is_cut_short;
    }

    fn wins(&self, place: usize, statuses: &[Status]) -> Wins {
        let mut wins = Wins::default();
        for (set, reads) in self.winners.iter().filter(|(set, _)| set.contains(place as u32)) {
            let is_shared =
                set.iter().any(|other| statuses[self.targets[other as usize] as usize] == Status::Present);
            wins.all += reads;
            wins.telling += if set.sole().is_some() { reads } else { 0.0 };
            wins.shared += if is_shared { reads } else { 0.0 };
        }
        wins
    }
}

impl Judge<'_> {
    /// If it passes, its measures are taken anew from all the reads that it wins.
    pub fn is_strain(&self, verdict: &mut Verdict, field: &mut Field) -> Result<bool> {
        let Ok(place) = field.targets.binary_search(&verdict.target) else { return Ok(false) };
        let wins = field.wins(place, &self.statuses);
        if wins.shared < LEAST_SHARED * wins.all {
            return Ok(false);
        }
        let telling_share = (wins.telling / field.reads[place].max(1.0)).min(1.0);
        // Halfway, as a ratio, between its own depth and that of all the reads that it wins.
        let excess = (wins.all / field.reads[place].max(1.0)).sqrt().clamp(EXCESS.0, EXCESS.1);
        if let Some(telling) =
            self.test_strain(verdict, &field.targets, wins.telling, telling_share, excess)?
        {
            let own = std::mem::replace(&mut verdict.inspection.reads, telling);
            if verdict.inspection.identity(self.errors) >= Some(STRAIN_IDENTITY) {
                let is_won = |&read: &usize| self.evidence.kept[read].ballot().is_won_by(verdict.target);
                let won = Vec::from_iter((0..self.evidence.kept.len()).filter(is_won).take(ROUNDS[0]));
                verdict.inspection.reads = self.place_all(verdict, &won, 2)?;
                mark_duplicates(&mut verdict.inspection.reads, &self.evidence.kept, verdict.first_estimate);
                return Ok(true);
            }
            verdict.inspection.reads = own;
        }
        if telling_share < TWIN_SHARE && field.reads[place] >= LEAST_SHARE * wins.all {
            field.keep(|other| other != place);
        }
        Ok(false)
    }

    fn place_all(&self, verdict: &Verdict, reads: &[usize], most_pieces: usize) -> Result<Vec<PlacedRead>> {
        self.place(verdict, &self.search(reads, most_pieces)?, reads, &Vec::from_iter(0..reads.len()))
    }

    /// The telling reads that were placed, if they overlap little enough, and are enough to show it.
    fn test_strain(
        &self,
        verdict: &Verdict,
        rivals: &[u32],
        telling: f64,
        telling_share: f64,
        excess: f64,
    ) -> Result<Option<Vec<PlacedRead>>> {
        let significant_length =
            (telling_share * verdict.inspection.extent.length as f64).max(2.0 * NEAR as f64);
        let overlaps_per_read = telling * NEAR as f64 / significant_length;
        let passes = |pairs: f64, expected: f64| pairs + 2.0 * pairs.sqrt() + 3.0 <= excess * expected;
        if !passes(0.0, telling.min(ROUNDS[ROUNDS.len() - 1] as f64) * overlaps_per_read) {
            return Ok(None);
        }
        let is_telling = |&read: &usize| {
            let ballot = self.evidence.kept[read].ballot();
            let best = ballot.best();
            ballot.is_won_by(verdict.target)
                && ballot.among(rivals).filter(|&(_, votes)| votes == best).count() == 1
        };
        let mut reads = (0..self.evidence.kept.len()).filter(is_telling).peekable();
        let mut placed: Vec<PlacedRead> = Vec::new();
        for wanted in ROUNDS {
            let some = Vec::from_iter(reads.by_ref().take(wanted - placed.len()));
            placed.extend(self.place_all(verdict, &some, 1)?);
            mark_duplicates(&mut placed, &self.evidence.kept, verdict.first_estimate);
            let distinct = placed.iter().filter(|read| !read.is_duplicate);
            let positions = Vec::from_iter(distinct.filter_map(|read| read.placement.position));
            let distinct_share = positions.len() as f64 / placed.len().max(1) as f64;
            // The reads that a kept one stands for were not kept, and so cannot be seen to overlap it.
            let taken =
                reads.peek().map_or(1.0, |&next| self.evidence.kept[next].lot as f64 / u64::MAX as f64);
            let seen: f64 =
                placed.iter().map(|read| taken.min(1.0 / self.evidence.kept[read.read].weight)).sum();
            let (pairs, expected) =
                (close_pairs(&positions, NEAR) as f64, seen * overlaps_per_read * distinct_share.powi(2));
            if passes(pairs, expected) {
                return Ok(Some(placed));
            } else if reads.peek().is_none() || pairs - 2.0 * pairs.sqrt() > excess * expected {
                break;
            }
        }
        Ok(None)
    }
}
