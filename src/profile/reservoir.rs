//! Keeps a bounded, random sample of each target's reads, to examine when all reads have been seen.
//!
//! Every read draws a *lot* from its number, and each *stratum* keeps the reads with the smallest lots. A
//! target has a stratum for each [`Standing`]. So the few reads that tell a rare species or strain from an abundant
//! relative are not crowded out by those that both fit.

use std::collections::BTreeMap;
use std::sync::atomic::AtomicU32;
use std::sync::atomic::Ordering::Relaxed;

use super::votes::{Ballot, VoteRun};
use crate::sample::sets::scrambled;

/// The reads that a stratum keeps, unless all together would take more than `MAX_BYTES`.
const READS_PER_STRATUM: usize = 1024;
pub(super) const MAX_BYTES: usize = 96 << 20;
/// Of a longer read, a stretch of this length is kept.
const MAX_BASES: usize = 8000;

pub(super) struct KeptRead {
    pub lot: u64,
    stratum: usize,
    pub mates: [Box<[u8]>; 2],
    /// Of the whole read or pair.
    pub bases: usize,
    seeds: u32,
    runs: Box<[VoteRun]>,
    /// The reads of the sample that it stands for.
    pub weight: f64,
}

impl KeptRead {
    pub fn new(lot: u64, stratum: usize, mates: [&[u8]; 2], ballot: Ballot) -> Self {
        let stretch = |mate: &[u8]| {
            let start = scrambled(lot) as usize % (mate.len().saturating_sub(MAX_BASES) + 1);
            mate[start..mate.len().min(start + MAX_BASES)].into()
        };
        let (bases, seeds, runs) = (mates[0].len() + mates[1].len(), ballot.seeds, ballot.runs.into());
        KeptRead { lot, stratum, mates: mates.map(stretch), bases, seeds, runs, weight: 1.0 }
    }

    pub fn ballot(&self) -> Ballot<'_> {
        Ballot { seeds: self.seeds, runs: &self.runs }
    }

    /// The target in whose stratum it is.
    pub fn target(&self) -> u32 {
        (self.stratum / STANDINGS) as u32
    }

    fn size(&self) -> usize {
        size_of::<Self>() + self.mates[0].len() + self.mates[1].len() + size_of_val(&*self.runs)
    }
}

/// How a target wins a read.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Standing {
    /// No other has half its votes.
    Clear,
    Ahead,
    Tied,
}

const STANDINGS: usize = 3;

pub(super) fn stratum(target: u32, standing: Standing) -> usize {
    STANDINGS * target as usize + standing as usize
}

/// By stratum, the high bits of the largest lot that may still be kept. Threads read it to save themselves
/// copies. However stale it is, the same reads are kept.
pub(super) struct Limits(Vec<AtomicU32>);

impl Limits {
    pub fn new(targets: usize) -> Self {
        Limits((0..STANDINGS * targets).map(|_| AtomicU32::new(u32::MAX)).collect())
    }

    #[inline]
    pub fn admit(&self, stratum: usize, lot: u64) -> bool {
        (lot >> 32) as u32 <= self.0[stratum].load(Relaxed)
    }
}

pub(super) struct Reservoir {
    /// By stratum: all its reads, and by lot those that are kept.
    strata: Vec<(u64, BTreeMap<u64, KeptRead>)>,
    capacity: usize,
    bytes: usize,
}

impl Reservoir {
    pub fn new(targets: usize) -> Self {
        let strata = (0..STANDINGS * targets).map(|_| (0, BTreeMap::new())).collect();
        Reservoir { strata, capacity: READS_PER_STRATUM, bytes: 0 }
    }

    pub fn count(&mut self, stratum: usize) {
        self.strata[stratum].0 += 1;
    }

    /// All the reads that were counted in a stratum.
    pub fn reads(&self, stratum: usize) -> u64 {
        self.strata[stratum].0
    }

    /// Reads must come in input order.
    pub fn offer(&mut self, read: KeptRead, limits: &Limits) {
        let stratum = read.stratum;
        self.bytes += read.size();
        self.strata[stratum].1.insert(read.lot, read);
        self.trim(stratum, limits);
        while self.bytes > MAX_BYTES && self.capacity > 1 {
            self.capacity = self.capacity * 3 / 4;
            (0..self.strata.len()).for_each(|stratum| self.trim(stratum, limits));
        }
    }

    fn trim(&mut self, stratum: usize, limits: &Limits) {
        let kept = &mut self.strata[stratum].1;
        while kept.len() > self.capacity
            && let Some((lot, read)) = kept.pop_last()
        {
            self.bytes -= read.size();
            limits.0[stratum].fetch_min((lot >> 32) as u32, Relaxed);
        }
    }

    /// By lot, so that any first few are a random sample.
    pub fn into_reads(self) -> Vec<KeptRead> {
        let mut reads = Vec::new();
        for (count, kept) in self.strata {
            let weight = count as f64 / kept.len() as f64;
            reads.extend(kept.into_values().map(|read| KeptRead { weight, ..read }));
        }
        reads.sort_by_cached_key(|read| read.lot);
        reads
    }
}
