//! Divides the reads among the accepted targets, and gives each read its final call.

use std::collections::BTreeMap;

use super::pass::SampleEvidence;
use super::reservoir::Length;
use super::status::Status;
use super::targets::Targets;
use super::verdict::Verdict;
use super::votes::ReadVotes;
use crate::sample::TaxonTree;
use crate::sample::mixture::divide;
use crate::sample::sets::{Set, SetCounts};

/// A read goes to an accepted target that has at least this share of the best votes,
const LEAST_VOTES: f64 = 0.3;
/// and this share of the seeds that the target holds of its usual read.
const LEAST_SEEDS: f64 = 0.2;
/// A call covers this much of the read's chances.
const SURE: f64 = 0.75;

/// The accepted targets, with their reads. Sets are of places among them.
#[derive(Clone, Debug, Default)]
pub(super) struct Division {
    targets: Vec<u32>,
    is_present: Vec<bool>,
    /// The share of its seeds that a read must have in the target.
    least_shares: Vec<f64>,
    chances: Vec<f64>,
    pub reads: Vec<f64>,
    /// The reads that fit the target alone.
    pub sole_reads: Vec<f64>,
    pub is_cut_short: bool,
}

impl Division {
    /// `accepted` is in order of target.
    pub fn new(accepted: &[&Verdict], evidence: &SampleEvidence) -> Self {
        let least_share = |verdict: &&Verdict| {
            let share = |read: usize| {
                let ballot = evidence.kept[read].ballot();
                ballot
                    .among(&[verdict.target])
                    .map(|(_, votes)| f64::from(votes) / f64::from(ballot.seeds))
                    .sum::<f64>()
            };
            // Long reads have more errors, and so fewer seeds that match.
            let usual = Length::ALL.into_iter().filter_map(|length| {
                let reads = || verdict.inspection.reads.iter().filter(|placed| placed.length == length);
                let count = reads().count();
                (count > 0).then(|| reads().map(|placed| share(placed.read)).sum::<f64>() / count as f64)
            });
            let usual = usual.reduce(f64::min).unwrap_or(0.0);
            // A present species does not take the reads that are far less like it than its own.
            if verdict.status() == Status::Present { LEAST_SEEDS * usual } else { 0.0 }
        };
        let mut division = Division {
            targets: accepted.iter().map(|verdict| verdict.target).collect(),
            is_present: accepted.iter().map(|verdict| verdict.status() == Status::Present).collect(),
            least_shares: accepted.iter().map(least_share).collect(),
            chances: accepted.iter().map(|verdict| verdict.chance()).collect(),
            sole_reads: vec![0.0; accepted.len()],
            ..Division::default()
        };
        let counts = division.count(evidence);
        for (place, reads) in counts.iter().filter_map(|(set, reads)| Some((set.sole()?, reads))) {
            division.sole_reads[place as usize] = reads;
        }
        let mixture = divide(&counts, &division.chances);
        Division { reads: mixture.reads, is_cut_short: mixture.is_cut_short, ..division }
    }

    /// Whether its targets are among `targets`.
    pub fn fits(&self, targets: &Targets) -> bool {
        self.targets.last().is_none_or(|&last| (last as usize) < targets.count())
    }

    /// The accepted targets that a read may come from.
    pub fn sources(&self, ballot: ReadVotes) -> Set {
        let accepted = ballot.among(&self.targets);
        let best = f64::from(accepted.clone().map(|(_, votes)| votes).max().unwrap_or(0));
        let least = best.max(LEAST_VOTES * f64::from(ballot.best()));
        let fits = |&(place, votes): &(usize, u32)| {
            f64::from(votes) >= least.max(self.least_shares[place] * f64::from(ballot.seeds))
        };
        accepted.filter(fits).map(|(place, _)| place as u32).collect()
    }

    /// The reads are known exactly by their winners. Those of the same accepted winners, which may be none, are
    /// shared out among sets of sources as the kept ones are.
    fn count(&self, evidence: &SampleEvidence) -> SetCounts {
        let mut kept: BTreeMap<Set, SetCounts> = BTreeMap::new();
        for read in &evidence.kept {
            let winners = read.ballot().winners().among(&self.targets);
            kept.entry(winners).or_default().add(self.sources(read.ballot()), read.weight);
        }
        let mut counts = SetCounts::default();
        for (winners, reads) in evidence.winners.among(&self.targets).iter() {
            let Some(sources) = kept.get(winners) else {
                counts.add(winners.clone(), reads);
                continue;
            };
            let scale = reads / sources.iter().map(|(_, weight)| weight).sum::<f64>();
            sources.iter().for_each(|(set, weight)| counts.add(set.clone(), weight * scale));
        }
        counts
    }

    /// The lowest node that a read very likely belongs under, and the votes of its sources.
    pub fn call(&self, ballot: ReadVotes, targets: &Targets, tree: &TaxonTree) -> Option<(u32, u32)> {
        let weight = |&place: &usize| self.reads[place] * self.chances[place];
        let mut sources = Vec::from_iter(self.sources(ballot).iter().map(|place| place as usize));
        sources.sort_by(|one, other| weight(other).total_cmp(&weight(one)));
        let mut wanted = SURE * sources.iter().map(weight).sum::<f64>();
        let likely = sources.iter().position(|place| {
            wanted -= weight(place);
            wanted <= 0.0
        });
        sources.truncate(likely? + 1);
        let (first, target) = (sources[0], self.targets[sources[0]]);
        let node = match sources.len() {
            1 => targets.nodes[target as usize],
            _ => tree.lowest_common_ancestor(&Vec::from_iter(
                sources.iter().map(|&place| targets.documents(self.targets[place])[0]),
            ))?,
        };
        // Parents have the smaller numbers, and both nodes are above the first source.
        let highest = if self.is_present[first] { node } else { node.min(targets.node_above(tree, target)) };
        Some((highest, ballot.among(&[target]).next()?.1))
    }
}
