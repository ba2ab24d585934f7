//! Counts neighbouring symbols in a table of fixed size.

use std::cmp::Reverse;

use super::rules::{BLOCK_END, Pair, pair, slot};
use crate::error::Result;
use crate::scratch::Pages;
use crate::succinct::prefetch;

const PREFETCH_DISTANCE: usize = 16;

/// Once half full it counts only the pairs that it has. The frequent ones mostly come early, and a
/// later round finds the rest. Its size never depends on the memory budget, so neither do the rules.
pub(super) struct PairCounts {
    /// A pair and its count; a count of 0 is a free slot.
    slots: Pages<[u64; 2]>,
    room: usize,
}

impl PairCounts {
    pub fn new(slots: usize) -> Result<Self> {
        let slots = slots.max(2).next_power_of_two();
        Ok(PairCounts { slots: Pages::zeroed(slots)?, room: slots / 2 })
    }

    pub fn add_frame(&mut self, frame: &[u32]) {
        let slots = &mut self.slots[..];
        let bits = slots.len().ilog2();
        for (index, two) in frame.windows(2).enumerate() {
            if let Some(&[left, right]) =
                frame.get(index + PREFETCH_DISTANCE..).and_then(<[u32]>::first_chunk)
            {
                prefetch(slots, slot(pair(left, right), bits));
            }
            if two.contains(&BLOCK_END) {
                continue;
            }
            let pair = pair(two[0], two[1]);
            let mut place = slot(pair, bits);
            while slots[place][0] != pair && slots[place][1] != 0 {
                place = (place + 1) & (slots.len() - 1);
            }
            let is_new = slots[place][1] == 0;
            if !is_new || self.room > 0 {
                self.room -= usize::from(is_new);
                slots[place] = [pair, slots[place][1] + 1];
            }
        }
    }

    /// The pairs seen at least `least` times, most frequent first.
    pub fn into_frequent(mut self, least: u64) -> impl Iterator<Item = Pair> {
        let slots = &mut self.slots[..];
        let mut kept = 0;
        for index in 0..slots.len() {
            slots[kept] = slots[index];
            kept += usize::from(slots[index][1] >= least);
        }
        // Ties fall in a scrambled order: a rising one would let only the last of a chain be replaced.
        slots[..kept].sort_unstable_by_key(|&[pair, count]| (Reverse(count), slot(pair, usize::BITS), pair));
        (0..kept).map(move |index| self.slots[index][0])
    }
}
