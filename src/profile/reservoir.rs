//! Keeps a bounded, random sample of each target's reads, to examine when all reads have been seen.
//!
//! Every read gets a pseudo-random number, its *lot*, which depends only on its place in the input. The reads fall
//! into groups, or *strata*: one for each target and each way that it can win a read ([`Standing`]). A stratum keeps
//! the reads with the smallest lots. So the few reads that tell a rare species or strain from an abundant relative
//! are not crowded out by the many that match both.

use std::collections::BTreeMap;
use std::sync::atomic::AtomicU32;
use std::sync::atomic::Ordering::Relaxed;

use super::votes::{ReadVotes, VoteRun};
use crate::sample::sets::scrambled;

/// The reads that a stratum keeps, unless all together would take more than `MAX_BYTES`.
const READS_PER_STRATUM: usize = 1024;
pub(super) const MAX_BYTES: usize = 96 << 20;
/// Of a longer read, a stretch of this length is kept.
const MAX_BASES: usize = 8000;
/// A mate of more bases than this is not from a short-read sequencer.
const MAX_SHORT_BASES: usize = 600;

/// Short and long reads come from different sequencers, so their errors are measured apart.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Length {
    Short,
    Long,
}

impl Length {
    pub const ALL: [Length; 2] = [Length::Short, Length::Long];
}

pub(super) struct KeptRead {
    pub lot: u64,
    stratum: usize,
    pub mates: [Box<[u8]>; 2],
    /// Of the whole read or pair.
    pub bases: usize,
    /// The mean over all reads of its stratum. A sample of them could miss a few long reads among many short ones.
    pub usual_bases: f64,
    seeds: u32,
    runs: Box<[VoteRun]>,
    /// The reads of the sample that it stands for.
    pub weight: f64,
}

impl KeptRead {
    pub fn new(lot: u64, stratum: usize, mates: [&[u8]; 2], ballot: ReadVotes) -> Self {
        let stretch = |mate: &[u8]| {
            let start = scrambled(lot) as usize % (mate.len().saturating_sub(MAX_BASES) + 1);
            mate[start..mate.len().min(start + MAX_BASES)].into()
        };
        let (bases, seeds, runs) = (mates[0].len() + mates[1].len(), ballot.seeds, ballot.runs.into());
        KeptRead {
            lot,
            stratum,
            mates: mates.map(stretch),
            bases,
            usual_bases: 0.0,
            seeds,
            runs,
            weight: 1.0,
        }
    }

    pub fn length(&self) -> Length {
        if self.mates[0].len() > MAX_SHORT_BASES { Length::Long } else { Length::Short }
    }

    pub fn ballot(&self) -> ReadVotes<'_> {
        ReadVotes { seeds: self.seeds, runs: &self.runs }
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
pub(super) struct LotLimits(Vec<AtomicU32>);

impl LotLimits {
    pub fn new(targets: usize) -> Self {
        LotLimits((0..STANDINGS * targets).map(|_| AtomicU32::new(u32::MAX)).collect())
    }

    #[inline]
    pub fn admit(&self, stratum: usize, lot: u64) -> bool {
        (lot >> 32) as u32 <= self.0[stratum].load(Relaxed)
    }
}

#[derive(Default)]
struct Stratum {
    /// All that were counted, and their bases.
    reads: u64,
    bases: u64,
    /// By lot.
    kept: BTreeMap<u64, KeptRead>,
}

pub(super) struct Reservoir {
    strata: Vec<Stratum>,
    capacity: usize,
    bytes: usize,
}

impl Reservoir {
    pub fn new(targets: usize) -> Self {
        let strata = (0..STANDINGS * targets).map(|_| Stratum::default()).collect();
        Reservoir { strata, capacity: READS_PER_STRATUM, bytes: 0 }
    }

    pub fn count(&mut self, stratum: usize, bases: usize) {
        self.strata[stratum].reads += 1;
        self.strata[stratum].bases += bases as u64;
    }

    /// All the reads that were counted in a stratum.
    pub fn reads(&self, stratum: usize) -> u64 {
        self.strata[stratum].reads
    }

    /// Reads must come in input order.
    pub fn offer(&mut self, read: KeptRead, limits: &LotLimits) {
        let stratum = read.stratum;
        self.bytes += read.size();
        self.strata[stratum].kept.insert(read.lot, read);
        self.trim(stratum, limits);
        while self.bytes > MAX_BYTES && self.capacity > 1 {
            self.capacity = self.capacity * 3 / 4;
            (0..self.strata.len()).for_each(|stratum| self.trim(stratum, limits));
        }
    }

    fn trim(&mut self, stratum: usize, limits: &LotLimits) {
        let kept = &mut self.strata[stratum].kept;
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
        for Stratum { reads: count, bases, kept } in self.strata {
            let (weight, usual_bases) = (count as f64 / kept.len() as f64, bases as f64 / count as f64);
            reads.extend(kept.into_values().map(|read| KeptRead { weight, usual_bases, ..read }));
        }
        reads.sort_by_cached_key(|read| read.lot);
        reads
    }
}
