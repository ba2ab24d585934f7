//! Whether a read has evidence in the wanted documents, whatever it has in others.
//!
//! The evidence is one exact match of k letters, and every k-mer of the read is tried, simple repeats too:
//! to let a host's read through is worse than to lose another. A longer read has more places to match by
//! chance, so k grows with the read as well as with the index.

use std::collections::BTreeMap;
use std::sync::Arc;

use dret::input::ReadBatch;
use dret::shards::Inquiry;
use dret::{Alphabet, AssignOptions, Index, Read, Share};

use crate::failure::Outcome;

/// By default, at most one random read in this many matches by chance.
const READS_PER_CHANCE_MATCH: u128 = 10_000;
/// Longer matches would lose the reads that have many errors.
const MAX_K: u32 = 31;
/// The group of the documents that count. The others make group 1.
const WANTED: u32 = 0;

pub struct Rule<'a> {
    index: &'a Index<'a>,
    groups: Arc<[u32]>,
    all_are_wanted: bool,
    /// The user's, for reads of any length.
    k: Option<u32>,
}

/// What a batch or a sample came to.
#[derive(Clone, Copy, Default)]
pub struct MatchedReads {
    pub reads: u64,
    /// The least and the greatest k that a read was given.
    pub k_range: Option<(u32, u32)>,
}

impl<'a> Rule<'a> {
    /// `wanted` has an entry for each document, and at least one is true.
    pub fn new(index: &'a Index<'a>, wanted: &[bool], k: Option<u32>) -> Self {
        let groups = wanted.iter().map(|&is_wanted| WANTED + u32::from(!is_wanted)).collect();
        Rule { index, groups, all_are_wanted: !wanted.contains(&false), k }
    }

    /// The length of the shortest read that can match.
    pub fn least_k(&self) -> u32 {
        self.k.or((1..MAX_K).find(|&k| self.k_for(k as usize) <= k)).unwrap_or(MAX_K)
    }

    /// The length of the match that a read or pair of so many letters needs.
    fn k_for(&self, letters: usize) -> u32 {
        let (strands, bits_per_letter) = match self.index.alphabet() {
            Alphabet::Dna => (2, 2),
            Alphabet::Protein => (1, 4),
            _ => (1, 2),
        };
        // The BWT's runs measure the distinct content, which more copies of a genome do not add to.
        let tries = letters as u128 * strands * u128::from(self.index.runs());
        let bits = (tries * READS_PER_CHANCE_MATCH).max(2).next_power_of_two().ilog2();
        self.k.unwrap_or(bits.div_ceil(bits_per_letter).min(MAX_K))
    }

    /// Whether each read matches, and their sum.
    pub fn find(&self, batch: &ReadBatch, inquiry: &mut Inquiry) -> Outcome<(Vec<bool>, MatchedReads)> {
        let mut by_k: BTreeMap<u32, (Vec<usize>, Vec<Read>)> = BTreeMap::new();
        let least_k = self.least_k();
        for (number, read) in batch.reads().into_iter().enumerate() {
            let (first, mate) = batch.get(number);
            let k = self.k_for(first.letters.len() + mate.map_or(0, |mate| mate.letters.len()));
            let (numbers, reads) = by_k.entry(k.max(least_k)).or_default();
            numbers.push(number);
            reads.push(read);
        }
        let mut options = AssignOptions::default();
        options.groups = Some(self.groups.clone());
        // This keeps each group that holds a k-mer of the read. A single group has no conflicts, and the
        // plain criterion gives the same answer sooner.
        options.threshold = (!self.all_are_wanted).then(|| Share::new(0, 1)).transpose()?;
        let (mut is_matched, mut matches) = (vec![false; batch.len()], MatchedReads::default());
        for (k, (numbers, reads)) in by_k {
            options.k = Some(k);
            for (number, groups) in numbers.iter().zip(inquiry.assign_batch(&reads, &options)?.iter()) {
                is_matched[*number] = groups.contains(&WANTED);
            }
            let found = numbers.iter().filter(|&&number| is_matched[number]).count();
            matches.add(MatchedReads { reads: found as u64, k_range: Some((k, k)) });
        }
        Ok((is_matched, matches))
    }
}

impl MatchedReads {
    pub fn add(&mut self, more: MatchedReads) {
        self.reads += more.reads;
        let ranges = self.k_range.into_iter().chain(more.k_range);
        self.k_range = ranges.reduce(|one, other| (one.0.min(other.0), one.1.max(other.1)));
    }
}
