//! What the pass over all reads learns of each: how many of its seeds each target holds.

use std::ops::Range;

use crate::index::Batch;
use crate::sample::sets::Set;

/// Consecutive targets with the same votes. Thousands of close genomes take only a few of these.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct VoteRun {
    first: u32,
    end: u32,
    pub votes: u32,
}

impl VoteRun {
    pub fn targets(&self) -> Range<u32> {
        self.first..self.end
    }
}

/// The votes of one read. It has no runs if it has too little evidence.
#[derive(Clone, Copy)]
pub(super) struct ReadVotes<'a> {
    /// The seeds that were searched.
    pub seeds: u32,
    /// By target.
    pub runs: &'a [VoteRun],
}

impl ReadVotes<'_> {
    pub fn best(&self) -> u32 {
        self.runs.iter().map(|run| run.votes).max().unwrap_or(0)
    }

    /// The targets with the most votes.
    pub fn winners(&self) -> Set {
        let (best, mut winners) = (self.best(), Set::default());
        self.runs.iter().filter(|run| run.votes == best).for_each(|run| winners.push(run.targets()));
        winners
    }

    pub fn is_won_by(&self, target: u32) -> bool {
        self.runs.iter().any(|run| run.targets().contains(&target) && run.votes == self.best())
    }

    /// The place in `targets`, which is in rising order, and the votes of each one that has any.
    pub fn among(&self, targets: &[u32]) -> impl Iterator<Item = (usize, u32)> + Clone {
        self.runs.iter().flat_map(move |run| {
            let first = targets.partition_point(|&target| target < run.first);
            (first..targets.len())
                .take_while(move |&place| targets[place] < run.end)
                .map(|place| (place, run.votes))
        })
    }
}

/// The votes of a batch of reads. Not a stable part of the API.
#[derive(Default)]
pub struct Votes {
    seeds: Vec<u32>,
    runs: Batch<VoteRun>,
}

impl Votes {
    /// Adds a read, from its targets in rising order with their votes.
    #[inline]
    pub(super) fn push(&mut self, seeds: u32, votes: impl Iterator<Item = (u32, u32)>) {
        let first_run = self.runs.items.len();
        for (target, votes) in votes {
            match self.runs.items[first_run..].last_mut() {
                Some(run) if (run.end, run.votes) == (target, votes) => run.end += 1,
                _ => self.runs.items.push(VoteRun { first: target, end: target + 1, votes }),
            }
        }
        self.runs.end_query();
        self.seeds.push(seeds);
    }

    pub(super) fn ballots(&self) -> impl Iterator<Item = ReadVotes<'_>> {
        self.seeds.iter().zip(self.runs.iter()).map(|(&seeds, runs)| ReadVotes { seeds, runs })
    }

    /// For a temporary file, in which the votes wait for the profile that turns them into calls.
    pub fn to_bytes(&self) -> Vec<u8> {
        let mut words = Vec::new();
        for ballot in self.ballots() {
            words.extend([ballot.seeds, ballot.runs.len() as u32]);
            words.extend(ballot.runs.iter().flat_map(|run| [run.first, run.end, run.votes]));
        }
        words.into_iter().flat_map(u32::to_le_bytes).collect()
    }

    /// Undoes [`to_bytes`](Self::to_bytes).
    pub fn from_bytes(bytes: &[u8]) -> Self {
        let (mut votes, mut words) =
            (Votes::default(), bytes.as_chunks().0.iter().copied().map(u32::from_le_bytes));
        while let Some((seeds, runs)) = words.next().zip(words.next()) {
            let run = |_| Some(VoteRun { first: words.next()?, end: words.next()?, votes: words.next()? });
            votes.runs.items.extend((0..runs).map_while(run));
            votes.runs.end_query();
            votes.seeds.push(seeds);
        }
        votes
    }
}
