//! A suffix as one word, which is what the sorter moves:
//!
//! ```text
//! | key: up to 30 bits | unused | position | is padded: 1 | symbol before: 3 |
//! ```
//!
//! The first bases of a suffix choose its bucket, and the key holds those that follow them.

use super::text::{SuffixStart, WINDOW_BASES};
use crate::succinct::{bits_for, low_mask};

const SYMBOL_MASK: u64 = 7;
const IS_PADDED: u64 = 8;
const POSITION_SHIFT: u32 = 4;
const MOST_BUCKET_BASES: u32 = 8;
pub(super) const MOST_KEY_BITS: u32 = 2 * (WINDOW_BASES - MOST_BUCKET_BASES);
/// Buckets are made up to four times this large, so that they are sorted inside the cache.
const BUCKET_SUFFIXES: u64 = 1 << 14;

#[derive(Clone, Copy)]
pub(super) struct EntryLayout {
    pub bucket_bases: u32,
    key_shift: u32,
    position_mask: u64,
}

impl EntryLayout {
    /// For sorting this many of the suffixes of a text.
    pub fn new(suffixes: u64, text_len: u64) -> Self {
        let position_bits = bits_for(text_len);
        EntryLayout {
            bucket_bases: ((suffixes / BUCKET_SUFFIXES).max(1).ilog2() / 2).clamp(2, MOST_BUCKET_BASES),
            key_shift: (POSITION_SHIFT + position_bits).max(64 - MOST_KEY_BITS),
            position_mask: low_mask(position_bits),
        }
    }

    pub fn buckets(self) -> usize {
        1 << (2 * self.bucket_bases)
    }

    #[inline(always)]
    pub fn bucket(self, window: &SuffixStart) -> usize {
        (window.bases >> (64 - 2 * self.bucket_bases)) as usize
    }

    #[inline(always)]
    pub fn entry(self, position: u64, window: &SuffixStart) -> u64 {
        let key = window.bases << (2 * self.bucket_bases) >> self.key_shift;
        let flags = (u64::from(window.is_padded) * IS_PADDED) | u64::from(window.symbol_before);
        key << self.key_shift | position << POSITION_SHIFT | flags
    }

    #[inline(always)]
    pub fn position(self, entry: u64) -> u64 {
        entry >> POSITION_SHIFT & self.position_mask
    }

    #[inline(always)]
    pub fn have_one_key(self, one: u64, other: u64) -> bool {
        (one ^ other) >> self.key_shift == 0
    }

    /// The bases that suffixes with one bucket and key share, unless one of them is padded.
    #[inline(always)]
    pub fn depth(self) -> u64 {
        (self.bucket_bases + (64 - self.key_shift) / 2).into()
    }
}

#[inline(always)]
pub(super) fn is_padded(entry: u64) -> bool {
    entry & IS_PADDED != 0
}

#[inline(always)]
pub(super) fn symbol_before(entry: u64) -> u32 {
    (entry & SYMBOL_MASK) as u32
}

/// Notes that the suffix could not be told from the one before it. The note replaces the symbol by one that DNA lacks.
pub(super) fn mark_as_tied(entry: &mut u64) {
    *entry |= SYMBOL_MASK;
}

#[inline(always)]
pub(super) fn is_tied(entry: u64) -> bool {
    entry & SYMBOL_MASK == SYMBOL_MASK
}
