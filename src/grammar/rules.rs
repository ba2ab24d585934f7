//! The symbols of a grammar under construction, and the replacement of pairs by rules.

use std::collections::HashMap;
use std::hint::select_unpredictable;

use super::MAX_HEIGHT;

/// Follows each block's symbols. No pair holds it, so no rule spans two blocks.
pub(super) const BLOCK_END: u32 = u32::MAX;

/// Two symbols, the left one in the high half.
pub(super) type Pair = u64;

#[inline(always)]
pub(super) fn pair(left: u32, right: u32) -> Pair {
    u64::from(left) << 32 | u64::from(right)
}

pub(super) fn halves(pair: Pair) -> [u32; 2] {
    [(pair >> 32) as u32, pair as u32]
}

/// The slot of `pair` in a table of `2^bits`. Doubling the table never makes two pairs collide anew.
#[inline(always)]
pub(super) fn slot(pair: Pair, bits: u32) -> usize {
    (pair.wrapping_mul(0x9e37_79b9_7f4a_7c15) >> (64 - bits)) as usize
}

/// Numbers each distinct run, in order of appearance.
pub(super) struct Leaves {
    pub documents: Vec<u32>,
    pub lengths: Vec<u16>,
    /// Runs up to this long are found in `short`, by document and length.
    short_lengths: usize,
    short: Vec<u32>,
    long: HashMap<(u32, u16), u32>,
}

const UNSEEN: u32 = u32::MAX;

impl Leaves {
    pub fn new(documents: u32) -> Self {
        let short_lengths = ((1 << 18) / documents as usize).clamp(4, 1024);
        let short = vec![UNSEEN; short_lengths * documents as usize];
        Leaves { documents: Vec::new(), lengths: Vec::new(), short_lengths, short, long: HashMap::new() }
    }

    #[inline(always)]
    pub fn symbol(&mut self, document: u32, length: u16) -> u32 {
        let symbol = if usize::from(length) <= self.short_lengths {
            &mut self.short[document as usize * self.short_lengths + usize::from(length) - 1]
        } else {
            self.long.entry((document, length)).or_insert(UNSEEN)
        };
        if *symbol == UNSEEN {
            *symbol = self.documents.len() as u32;
            self.documents.push(document);
            self.lengths.push(length);
        }
        *symbol
    }
}

/// Rules in order of creation, which is also their priority.
pub(super) struct Rules {
    leaves: u32,
    pub pairs: Vec<Pair>,
    heights: Vec<u8>,
    /// One candidate rule per slot, and no probing, so that a look-up has no branch. A pair whose slot
    /// is taken cannot become a rule until the table grows.
    slots: Vec<u32>,
}

const NO_RULE: u32 = u32::MAX;

impl Rules {
    pub fn new(leaves: u32) -> Self {
        Rules { leaves, pairs: Vec::new(), heights: Vec::new(), slots: Vec::new() }
    }

    pub fn symbol_count(&self) -> u64 {
        u64::from(self.leaves) + self.pairs.len() as u64
    }

    /// Keeps the first `count` rules, and sizes the table for `room`.
    pub fn resize(&mut self, count: usize, room: usize) {
        self.pairs.truncate(count);
        self.heights.truncate(count);
        self.pairs.reserve_exact(room - count);
        let slots = (4 * room).max(1 << 15).next_power_of_two().max(self.slots.len());
        self.slots = Vec::new();
        self.slots.resize(slots, 0);
        for (rule, &pair) in self.pairs.iter().enumerate() {
            self.slots[slot(pair, slots.ilog2())] = rule as u32;
        }
    }

    /// Makes `pair` a rule, unless its slot is taken or it would be too high.
    pub fn try_add(&mut self, pair: Pair) {
        let bits = self.slots.len().ilog2();
        let place = slot(pair, bits);
        let is_taken =
            self.pairs.get(self.slots[place] as usize).is_some_and(|&held| slot(held, bits) == place);
        let height =
            |symbol: u32| symbol.checked_sub(self.leaves).map_or(0, |rule| self.heights[rule as usize]);
        let [left, right] = halves(pair).map(height);
        if !is_taken && usize::from(left.max(right)) < MAX_HEIGHT {
            self.slots[place] = self.pairs.len() as u32;
            self.pairs.push(pair);
            self.heights.push(left.max(right) + 1);
        }
    }

    /// One pass over a frame. A pair yields to an overlapping pair of higher priority on its right, so
    /// that copies of a stretch are parsed alike wherever they start.
    fn replace_once(&self, frame: &mut Vec<u32>, found: &mut Vec<u32>) {
        debug_assert_eq!(frame.last(), Some(&BLOCK_END));
        let bits = self.slots.len().ilog2();
        found.clear();
        found.extend(frame.windows(2).map(|two| {
            let pair = pair(two[0], two[1]);
            let rule = self.slots[slot(pair, bits)];
            select_unpredictable(self.pairs[rule as usize] == pair, rule, NO_RULE)
        }));
        found.extend([NO_RULE; 2]);
        let (mut kept, mut is_consumed) = (0, false);
        for (index, rules) in found.windows(2).enumerate() {
            let replaces = !is_consumed & (rules[0] != NO_RULE) & (rules[0] <= rules[1]);
            frame[kept] = select_unpredictable(replaces, self.leaves.wrapping_add(rules[0]), frame[index]);
            kept += usize::from(!is_consumed);
            is_consumed = replaces;
        }
        frame.truncate(kept);
    }

    /// Replaces pairs by rules, pass after pass, until a pass gains little.
    pub fn apply(&self, frame: &mut Vec<u32>) {
        let mut found = Vec::new();
        while !self.pairs.is_empty() {
            let before = frame.len();
            self.replace_once(frame, &mut found);
            if before - frame.len() <= before / 16 {
                return;
            }
        }
    }
}
