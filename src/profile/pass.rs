//! The one pass over a sample's reads. Any thread can observe a batch; batches are then absorbed in order.

use std::sync::{Mutex, PoisonError};

use super::reservoir::{KeptRead, Length, LotLimits, Reservoir, Standing, stratum};
use super::votes::{ReadVotes, Votes};
use crate::assign::Read;
use crate::sample::sets::{Set, SetCounts, scrambled};

/// What a batch of reads adds to a sample. Not a stable part of the API.
#[derive(Default)]
pub struct Observed {
    reads: u64,
    /// Of each read that has votes, its stratum and its bases.
    strata: Vec<(usize, usize)>,
    ties: Vec<Set>,
    kept: Vec<KeptRead>,
}

pub(super) struct Pass {
    targets: u32,
    limits: LotLimits,
    totals: Mutex<PassTotals>,
}

struct PassTotals {
    reads: u64,
    ties: SetCounts,
    reservoir: Reservoir,
}

/// All that is remembered of a sample.
pub(super) struct SampleEvidence {
    pub reads: u64,
    /// The reads that have votes, by the targets that have most.
    pub winners: SetCounts,
    /// By lot.
    pub kept: Vec<KeptRead>,
}

impl SampleEvidence {
    /// Whether most bases are in short or in long reads.
    pub fn main_length(&self) -> Length {
        let [short, long] = Length::ALL.map(|length| {
            let reads = self.kept.iter().filter(|read| read.length() == length);
            reads.map(|read| read.weight * read.bases as f64).sum::<f64>()
        });
        if long > short { Length::Long } else { Length::Short }
    }
}

impl Pass {
    pub fn new(targets: usize) -> Self {
        let reservoir = Reservoir::new(targets);
        let totals = PassTotals { reads: 0, ties: SetCounts::default(), reservoir };
        Pass { targets: targets as u32, limits: LotLimits::new(targets), totals: Mutex::new(totals) }
    }

    /// `first` is the number of the first read in its sample.
    pub fn observe(&self, first: u64, reads: &[Read], votes: &Votes) -> Observed {
        let mut observed = Observed { reads: reads.len() as u64, ..Observed::default() };
        for ((number, read), ballot) in (first..).zip(reads).zip(votes.ballots()) {
            let lot = scrambled(number);
            let Some((target, standing)) = standing(ballot, lot) else { continue };
            let stratum = stratum(target, standing);
            observed.strata.push((stratum, read.mates().iter().map(|mate| mate.len()).sum()));
            if standing == Standing::Tied {
                observed.ties.push(ballot.winners());
            }
            if self.limits.admit(stratum, lot) {
                observed.kept.push(KeptRead::new(lot, stratum, read.mates(), ballot));
            }
        }
        observed
    }

    pub fn absorb(&self, observed: Observed) {
        let totals = &mut *self.totals.lock().unwrap_or_else(PoisonError::into_inner);
        totals.reads += observed.reads;
        observed.strata.into_iter().for_each(|(stratum, bases)| totals.reservoir.count(stratum, bases));
        observed.ties.into_iter().for_each(|set| totals.ties.add(set, 1.0));
        observed.kept.into_iter().for_each(|read| totals.reservoir.offer(read, &self.limits));
    }

    pub fn reads(&self) -> u64 {
        self.totals.lock().unwrap_or_else(PoisonError::into_inner).reads
    }

    pub fn finish(self) -> SampleEvidence {
        let PassTotals { reads, ties: mut winners, reservoir } =
            self.totals.into_inner().unwrap_or_else(PoisonError::into_inner);
        let wins = |target| {
            [Standing::Clear, Standing::Ahead].map(|standing| reservoir.reads(stratum(target, standing)))
        };
        for (target, wins) in (0..self.targets)
            .map(|target| (target, wins(target).iter().sum::<u64>()))
            .filter(|&(_, wins)| wins > 0)
        {
            winners.add(Set::from_iter([target]), wins as f64);
        }
        SampleEvidence { reads, winners, kept: reservoir.into_reads() }
    }
}

/// One of a read's winners, drawn by its lot, and how it wins.
#[inline]
fn standing(ballot: ReadVotes, lot: u64) -> Option<(u32, Standing)> {
    let best = ballot.best();
    let with = |least: u32| ballot.runs.iter().filter(move |run| run.votes >= least).map(|run| run.targets());
    let count = |least: u32| with(least).map(|targets| targets.len()).sum::<usize>();
    let winners = count(best);
    let target = with(best).flatten().nth(if winners > 1 { lot as u32 as usize % winners } else { 0 })?;
    let standing = match (winners, count(best.div_ceil(2))) {
        (1, 1) => Standing::Clear,
        (1, _) => Standing::Ahead,
        _ => Standing::Tied,
    };
    Some((target, standing))
}
