//! Mutable arrays of bits and of packed integers, which encoders fill in any order.

use super::{bits_for, low_mask, read_bits};

/// A fixed number of bits, all 0 at first.
#[derive(Clone)]
pub(crate) struct BitArray {
    words: Vec<u64>,
    len: u64,
}

impl BitArray {
    pub fn zeros(len: u64) -> Self {
        BitArray { words: vec![0; len.div_ceil(64) as usize], len }
    }

    pub fn len(&self) -> u64 {
        self.len
    }

    pub fn words(&self) -> &[u64] {
        &self.words
    }

    #[inline(always)]
    pub fn get(&self, position: u64) -> bool {
        self.words[(position / 64) as usize] >> (position % 64) & 1 == 1
    }

    #[inline(always)]
    pub fn set(&mut self, position: u64) {
        self.words[(position / 64) as usize] |= 1 << (position % 64);
    }

    /// Sets `count` bits from `start` on.
    #[inline]
    pub fn set_run(&mut self, start: u64, count: u64) {
        let (mut position, end) = (start, start + count);
        while position < end {
            let in_word = (end - position).min(64 - position % 64);
            self.words[(position / 64) as usize] |= (u64::MAX >> (64 - in_word)) << (position % 64);
            position += in_word;
        }
    }

    /// Drops the bits from `len` on, which must be 0.
    pub fn truncate(&mut self, len: u64) {
        self.words.truncate(len.div_ceil(64) as usize);
        self.len = len;
    }

    pub fn count_ones(&self) -> u64 {
        self.words.iter().map(|word| u64::from(word.count_ones())).sum()
    }

    /// The positions of the ones, ascending.
    pub fn ones(&self) -> impl Iterator<Item = u64> {
        (0..)
            .zip(&self.words)
            .flat_map(|(index, &word)| super::ones_in_word(word).map(move |bit| 64 * index + bit))
    }
}

/// A fixed number of integers, all 0 at first, each as wide as the largest that it may hold.
pub(crate) struct PackedArray {
    bytes: Vec<u8>,
    len: u64,
    width: u32,
}

impl PackedArray {
    pub fn zeros(len: u64, largest: u64) -> Self {
        let bytes = vec![0; Self::bytes_needed(len, largest) as usize];
        PackedArray { bytes, len, width: bits_for(largest) }
    }

    pub fn bytes_needed(len: u64, largest: u64) -> u64 {
        len.saturating_mul(bits_for(largest).into()) / 8 + 8
    }

    pub fn len(&self) -> u64 {
        self.len
    }

    #[inline(always)]
    pub fn get(&self, index: u64) -> u64 {
        read_bits(&self.bytes, index * u64::from(self.width)) & low_mask(self.width)
    }

    #[inline(always)]
    pub fn set(&mut self, index: u64, value: u64) {
        debug_assert!(index < self.len && value <= low_mask(self.width));
        let position = index * u64::from(self.width);
        let window = self.bytes[(position / 8) as usize..].first_chunk_mut().expect("the array has slack");
        let others = u64::from_le_bytes(*window) & !(low_mask(self.width) << (position % 8));
        *window = (others | value << (position % 8)).to_le_bytes();
    }

    #[inline(always)]
    pub fn prefetch(&self, index: u64) {
        super::prefetch(&self.bytes, (index * u64::from(self.width) / 8) as usize);
    }
}
