//! Finds PCR duplicates among the reads that are examined, so that they do not count as uneven coverage.
//!
//! Copies of one molecule start with the same bases, in both mates. Their positions would not show that, since each read
//! is placed in a genome of its species that is drawn at random.

use std::collections::HashSet;

use super::inspection::PlacedRead;
use super::reservoir::KeptRead;
use crate::sample::sets::scrambled;

/// Reads are copies if they agree in one of their first few words, since a sequencing error may spoil any one.
const WORDS: usize = 3;
const WORD_BASES: usize = 16;

/// Marks each read that is a copy of an earlier one.
pub(super) fn mark_duplicates(reads: &mut [PlacedRead], kept: &[KeptRead]) {
    let mut seen = HashSet::with_capacity(WORDS * reads.len());
    for read in reads {
        let keys = (0..WORDS).filter_map(|word| key(&kept[read.read], word));
        read.is_duplicate = keys.filter(|&key| !seen.insert(key)).count() > 0;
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
