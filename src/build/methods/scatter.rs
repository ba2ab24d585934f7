//! Puts values in order of their keys through a temporary file: a distribution sort for distinct keys.

use crate::error::Result;
use crate::listing::Side;
use crate::scratch::{Spill, Workspace};
use crate::succinct::{bits_for, low_mask};

/// A window of this many values stays in cache while it is filled in random order.
const MIN_WINDOW_SHIFT: u32 = 18;
const CHUNK_BYTES: usize = 1 << 14;
const ABSENT: u64 = u64::MAX;

/// The pairs of one window of keys.
#[derive(Clone, Default)]
struct Bucket {
    /// Where its full chunks start in the file.
    chunks: Vec<u64>,
    tail: Vec<u8>,
}

pub(super) struct Scatter {
    keys: u64,
    window_shift: u32,
    /// A pair is its key's offset in the window with the value above it, in this many bytes.
    pair_bytes: usize,
    buckets: Vec<Bucket>,
    file: Spill,
}

/// About as much memory for the window as for the buckets' tails.
fn window_shift(keys: u64) -> u32 {
    ((bits_for(keys) + (CHUNK_BYTES / 8).ilog2()) / 2).max(MIN_WINDOW_SHIFT)
}

impl Scatter {
    /// For keys below `keys`, and values up to `largest`.
    pub fn new(workspace: &Workspace, keys: u64, largest: u64) -> Self {
        let window_shift = window_shift(keys);
        Scatter {
            keys,
            window_shift,
            pair_bytes: (window_shift + bits_for(largest)).div_ceil(8) as usize,
            buckets: vec![Bucket::default(); keys.div_ceil(1 << window_shift) as usize],
            file: workspace.spill(),
        }
    }

    pub fn memory_needed(keys: u64) -> u64 {
        let window = 1 << window_shift(keys);
        let (tails, chunk_lists, file_buffer) =
            (2 * keys.div_ceil(window) * CHUNK_BYTES as u64, keys / 64, 1 << 19);
        8 * window.min(keys) + tails + chunk_lists + file_buffer
    }

    fn chunk_bytes(&self) -> usize {
        CHUNK_BYTES / self.pair_bytes * self.pair_bytes
    }

    #[inline]
    pub fn push(&mut self, key: u64, value: u64) -> Result<()> {
        let pair = u128::from(value) << self.window_shift | u128::from(key & low_mask(self.window_shift));
        let bucket = &mut self.buckets[(key >> self.window_shift) as usize];
        // A copy of fixed size and a cut are faster than a copy of variable size.
        let length = bucket.tail.len() + self.pair_bytes;
        bucket.tail.extend_from_slice(&pair.to_le_bytes());
        bucket.tail.truncate(length);
        if length + self.pair_bytes > CHUNK_BYTES {
            bucket.chunks.push(self.file.len());
            self.file.append(&bucket.tail)?;
            bucket.tail.clear();
        }
        Ok(())
    }

    /// Gives the pairs in ascending order of key from the left, or in descending order from the right.
    pub fn for_each(&self, side: Side, mut visit: impl FnMut(u64, u64) -> Result<()>) -> Result<()> {
        self.for_each_window(side, |first_key, values| {
            (0..values.len() as u64).try_for_each(|step| {
                let offset = side.orient_row(step, values.len() as u64);
                let value = values[offset as usize];
                if value == ABSENT { Ok(()) } else { visit(first_key + offset, value) }
            })
        })
    }

    /// Gives the windows from one side, each as its first key and its values in ascending order of key.
    pub fn for_each_window(
        &self,
        side: Side,
        mut visit: impl FnMut(u64, &[u64]) -> Result<()>,
    ) -> Result<()> {
        let (mut values, mut chunk) = (Vec::new(), vec![0; self.chunk_bytes()]);
        let windows = self.buckets.len() as u64;
        for window in (0..windows).map(|step| side.orient_row(step, windows)) {
            let first_key = window << self.window_shift;
            values.clear();
            values.resize((self.keys - first_key).min(1 << self.window_shift) as usize, ABSENT);
            let bucket = &self.buckets[window as usize];
            for &start in &bucket.chunks {
                self.file.read_at(start, &mut chunk)?;
                self.place(&chunk, &mut values);
            }
            self.place(&bucket.tail, &mut values);
            visit(first_key, &values)?;
        }
        Ok(())
    }

    fn place(&self, pairs: &[u8], values: &mut [u64]) {
        let pair_mask = u128::MAX >> (128 - 8 * self.pair_bytes);
        for start in (0..pairs.len()).step_by(self.pair_bytes) {
            let pair = match pairs[start..].first_chunk() {
                Some(bytes) => u128::from_le_bytes(*bytes),
                None => pairs[start..].iter().rfold(0, |pair, &byte| pair << 8 | u128::from(byte)),
            } & pair_mask;
            values[(pair as u64 & low_mask(self.window_shift)) as usize] = (pair >> self.window_shift) as u64;
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn wide_values_come_back_in_order_from_either_side() {
        let keys = 700_001;
        let value_of = |key: u64| key << 28 | 1;
        let mut scatter = Scatter::new(&Workspace::new(&std::env::temp_dir()).unwrap(), keys, value_of(keys));
        for key in (0..keys).map(|index| index * 1009 % keys).filter(|key| key % 3 != 0) {
            scatter.push(key, value_of(key)).unwrap();
        }
        let mut expected: Vec<_> =
            (0..keys).filter(|key| key % 3 != 0).map(|key| (key, value_of(key))).collect();
        for side in Side::BOTH {
            let mut found = Vec::new();
            let visit = |key, value| {
                found.push((key, value));
                Ok(())
            };
            scatter.for_each(side, visit).unwrap();
            assert!(found == expected, "from the {side:?}");
            expected.reverse();
        }
    }
}
