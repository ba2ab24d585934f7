//! Finds PCR duplicates among the reads that are examined, so that they do not count as uneven coverage.
//!
//! Copies of one molecule start with the same bases, in both mates. Their positions would not show that, since each read
//! is placed in a genome of its species that is drawn at random.

use std::collections::HashSet;

use super::inspection::{LEAST_MOLECULES, PlacedRead};
use super::reservoir::{KeptRead, Length};
use crate::sample::sets::scrambled;

/// Reads are copies if they agree in one of their first few words, since a sequencing error may spoil any one.
const WORDS: usize = 3;
const WORD_BASES: usize = 16;
/// More copies of each molecule than this come from targeted PCR, and not from making a shotgun library.
const MOST_COPIES: f64 = 15.0;

/// Marks each read that is a copy of an earlier one, unless they look like amplicons. They were drawn from
/// `sample_reads` reads.
pub(super) fn mark_duplicates(reads: &mut [PlacedRead], kept: &[KeptRead], sample_reads: f64) {
    let mut seen = HashSet::with_capacity(WORDS * reads.len());
    // Long reads are seldom amplified, and often start with one adapter.
    for read in reads.iter_mut().filter(|read| read.length == Length::Short) {
        let keys = (0..WORDS).filter_map(|word| key(&kept[read.read], word));
        read.is_duplicate = keys.filter(|&key| !seen.insert(key)).count() > 0;
    }
    let (all, copies) = (reads.len(), reads.iter().filter(|read| read.is_duplicate).count());
    // The fewer of the drawn reads are copies, the more molecules the sample has beyond theirs.
    let sample_molecules = ((all - copies) * all) as f64 / copies.max(1) as f64;
    if all - copies < LEAST_MOLECULES || sample_reads > MOST_COPIES * sample_molecules {
        reads.iter_mut().for_each(|read| read.is_duplicate = false);
    }
}

/// A hash of one word of each mate. It is the same if the mates are swapped, as they are in a copy of the other strand.
fn key(read: &KeptRead, word: usize) -> Option<u64> {
    let hash = |mate: &[u8]| {
        let bases = mate.get(word * WORD_BASES..(word + 1) * WORD_BASES)?;
        Some(scrambled(bases.iter().fold(word as u64, |hash, &base| hash << 3 | u64::from(base & 7))))
    };
    read.mates.iter().filter_map(|mate| hash(mate)).reduce(u64::wrapping_add)
}
