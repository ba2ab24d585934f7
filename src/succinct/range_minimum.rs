//! The position of a range's minimum, without the values (Fischer and Heun 2011, in the form of
//! Ferrada and Navarro 2017).
//!
//! Push the values on a stack, each after popping the larger ones, and write 0 for a pop and 1 for
//! a push. The leftmost minimum of a range is then the last of its values to be pushed at the
//! lowest depth. A tree with 16 children to a node holds the lowest depth in each block of bits.
//! In all about 2.2 bits per value.

use super::bit_vector::{BLOCK_BITS, Select};
use super::{BitVector, Miss, Packed};
use crate::error::{Flaw, Result, ensure};
use crate::format::Fields;

const FAN_OUT: u64 = 16;
/// Enough for 2^64 bits.
const MAX_LEVELS: usize = 15;

/// Fields: the number of values, the pushes and pops, select for the pushes, and the tree's levels
/// one after another, from the blocks up.
#[derive(Clone, Copy)]
pub(crate) struct RangeMinimum<'a> {
    len: u64,
    pub moves: BitVector<'a>,
    pushes: Select<'a, true>,
    lowest_depths: Packed<'a>,
}

/// A depth of the stack, and a place where it is reached: a bit, or a node within a level.
#[derive(Clone, Copy)]
struct Low {
    depth: i64,
    place: u64,
}

impl Low {
    const NONE: Low = Low { depth: i64::MAX, place: 0 };

    /// Takes a later place if it is at least as low.
    #[inline(always)]
    fn lower(&mut self, depth: i64, place: u64) {
        *self = if depth <= self.depth { Low { depth, place } } else { *self };
    }
}

impl<'a> RangeMinimum<'a> {
    pub fn read(fields: &mut Fields<'a>) -> Result<Self> {
        let len = fields.number()?;
        let moves = BitVector::read(fields)?;
        fields.require(len <= moves.len(), format_args!("{len} values cannot take {} bits", moves.len()))?;
        Ok(RangeMinimum { len, moves, pushes: Select::read(fields)?, lowest_depths: Packed::read(fields)? })
    }

    pub fn len(&self) -> u64 {
        self.len
    }

    /// Starts a cache miss of a query that has `index` at one end.
    #[inline(always)]
    pub fn prefetch(&self, index: u64, miss: Miss) {
        self.pushes.prefetch(&self.moves, index, miss);
    }

    /// The index of the leftmost minimum from `first` to `last`, both included. It lies between
    /// them whatever the bytes are.
    #[inline(always)]
    pub fn index_of_minimum(&self, first: u64, last: u64) -> u64 {
        if first >= last || last >= self.len {
            return first;
        }
        let start = self.pushes.position(&self.moves, first);
        let end = self.pushes.position(&self.moves, last).max(start) + 1;
        let (first_block, last_block) = (start / BLOCK_BITS, (end - 1) / BLOCK_BITS);
        let mut low = Low::NONE;
        let start_depth = 2 * first as i64 - start as i64;
        self.scan(start, end.min((first_block + 1) * BLOCK_BITS), start_depth, &mut low);
        if first_block < last_block {
            if let Some(block) = self.last_lowest_block(first_block + 1, last_block, low.depth) {
                self.scan_block(block, BLOCK_BITS * (block + 1), &mut low);
            }
            self.scan_block(last_block, end, &mut low);
        }
        // Pushes less pops make the depth, and pushes plus pops the place.
        (((low.depth + low.place as i64) / 2) as u64).clamp(first, last)
    }

    #[inline(always)]
    fn scan_block(&self, block: u64, end: u64, low: &mut Low) {
        let start = block * BLOCK_BITS;
        self.scan(start, end, 2 * self.moves.ones_before_block(block) as i64 - start as i64, low);
    }

    /// Offers `low` the depth before each bit of `start..end`, given the depth before the first.
    #[inline(always)]
    fn scan(&self, start: u64, end: u64, mut depth: i64, low: &mut Low) {
        let mut position = start;
        while position < end {
            let count = (end - position).min(64 - position % 64);
            // Pushes in place of the bits that do not count: they reach no new low, except that the
            // depth before the first of them would be offered. So the last real bit is one too.
            let real = self.moves.word(position / 64) >> (position % 64) & u64::MAX >> (64 - count);
            let word = real | u64::MAX << (count - 1);
            let mut byte_depth = depth;
            for (byte, place) in word.to_le_bytes().into_iter().zip((position..position + count).step_by(8)) {
                let moves = BYTE_MOVES[usize::from(byte)];
                low.lower(byte_depth + i64::from(moves.lowest), place + u64::from(moves.last_lowest));
                byte_depth += i64::from(moves.change);
            }
            depth += 2 * i64::from(real.count_ones()) - count as i64;
            position += count;
        }
    }

    /// The last block of `start..end` with their lowest depth, unless that is above `ceiling`.
    fn last_lowest_block(&self, mut start: u64, mut end: u64, ceiling: i64) -> Option<u64> {
        let mut level_starts = [0; MAX_LEVELS + 1];
        let mut level_len = self.moves.len().div_ceil(BLOCK_BITS);
        // Nodes left of the middle come in ascending order, and those right of it in descending.
        let (mut left, mut right) = ((Low::NONE, 0), (Low::NONE, 0));
        for level in 0..MAX_LEVELS {
            if start >= end {
                break;
            }
            let left_end = start.next_multiple_of(FAN_OUT).min(end);
            let right_start = (end - end % FAN_OUT).max(left_end);
            let low = self.last_lowest_node(level_starts[level], start, left_end);
            if low.depth <= left.0.depth {
                left = (low, level);
            }
            let low = self.last_lowest_node(level_starts[level], right_start, end);
            if low.depth < right.0.depth {
                right = (low, level);
            }
            (start, end) = (left_end / FAN_OUT, right_start / FAN_OUT);
            level_starts[level + 1] = level_starts[level] + level_len;
            level_len = level_len.div_ceil(FAN_OUT);
        }
        let (low, level) = if right.0.depth <= left.0.depth { right } else { left };
        (low.depth <= ceiling).then(|| {
            level_starts[..level].iter().rev().fold(low.place, |node, &level_start| {
                self.last_lowest_node(level_start, node * FAN_OUT, (node + 1) * FAN_OUT).place
            })
        })
    }

    #[inline]
    fn last_lowest_node(&self, level_start: u64, start: u64, end: u64) -> Low {
        let mut low = Low::NONE;
        (start..end).for_each(|node| low.lower(self.lowest_depths.get(level_start + node) as i64, node));
        low
    }
}

/// What eight bits do to the depth, counted from the depth before the first.
#[derive(Clone, Copy)]
struct ByteMoves {
    change: i8,
    /// The lowest depth before any of the bits, and the last bit that has it.
    lowest: i8,
    last_lowest: u8,
}

static BYTE_MOVES: [ByteMoves; 256] = {
    let mut table = [ByteMoves { change: 0, lowest: 0, last_lowest: 0 }; 256];
    let mut index = 0;
    while index < 8 * 256 {
        let (byte, bit) = (index / 8, index % 8);
        let moves = &mut table[byte];
        if moves.change <= moves.lowest {
            (moves.lowest, moves.last_lowest) = (moves.change, bit as u8);
        }
        moves.change += if byte >> bit & 1 == 1 { 1 } else { -1 };
        index += 1;
    }
    table
};

/// Compares a [`RangeMinimum`] with the values that it should stand for, which come one at a time.
pub(crate) struct RangeMinimumCheck<'r, 'a> {
    minima: &'r RangeMinimum<'a>,
    stack: AscendingStack,
    values: u64,
    position: u64,
    first_wrong: Option<u64>,
}

impl<'r, 'a> RangeMinimumCheck<'r, 'a> {
    pub fn new(minima: &'r RangeMinimum<'a>) -> Self {
        RangeMinimumCheck {
            minima,
            stack: AscendingStack::default(),
            values: 0,
            position: 0,
            first_wrong: None,
        }
    }

    #[inline]
    pub fn push(&mut self, value: u64) {
        while self.stack.top > value {
            self.stack.pop();
            self.position += 1;
        }
        self.stack.push(value);
        // The pops need no look: `finish` counts the ones.
        if !self.minima.moves.get(self.position) {
            self.first_wrong.get_or_insert(self.values);
        }
        self.position += 1;
        self.values += 1;
    }

    pub fn finish(self) -> Result<(), Flaw> {
        let RangeMinimum { len, moves, pushes, lowest_depths: stored } = self.minima;
        if let Some(value) = self.first_wrong {
            return Err(Flaw(format!("its range minimum is wrong at value {value}")));
        }
        let is_whole = [*len, moves.check()?] == [self.values; 2] && moves.len() == self.position;
        ensure!(is_whole, "its range minimum is not over {} values", self.values);
        pushes.check(moves)?;
        let tree = lowest_depths(moves.len(), |index| moves.word(index));
        ensure!(stored.iter().eq(tree), "the tree of its range minimum is wrong");
        Ok(())
    }
}

/// The levels of the tree over this many bits, from the blocks up.
fn lowest_depths(bits: u64, word: impl Fn(u64) -> u64) -> Vec<u64> {
    let mut tree = lowest_depth_by_block(bits, word);
    let mut level_start = 0;
    while tree.len() - level_start > 1 {
        let groups = tree[level_start..].chunks(FAN_OUT as usize);
        let parents: Vec<u64> = groups.filter_map(|nodes| nodes.iter().copied().min()).collect();
        level_start = tree.len();
        tree.extend(parents);
    }
    tree
}

fn lowest_depth_by_block(bits: u64, word: impl Fn(u64) -> u64) -> Vec<u64> {
    let mut depth = 0;
    let blocks = (0..bits).step_by(BLOCK_BITS as usize).map(|start| {
        let mut lowest = depth;
        for byte in (start / 64..(start + BLOCK_BITS).min(bits).div_ceil(64))
            .flat_map(|index| word(index).to_le_bytes())
        {
            let moves = BYTE_MOVES[usize::from(byte)];
            lowest = lowest.min(depth + i64::from(moves.lowest));
            depth += i64::from(moves.change);
        }
        // The last word's padding reads as pops. No query looks the last block up.
        lowest.max(0) as u64
    });
    blocks.collect()
}

/// A stack of values that never descend, as differences in 7-bit groups. It can grow as deep as
/// the input is long, and this keeps it to about a byte per value.
#[derive(Default)]
struct AscendingStack {
    /// 0 when empty, which no value pops.
    top: u64,
    /// Each difference has its lowest group first, and that one alone lacks `CONTINUES`.
    groups: Vec<u8>,
}

const CONTINUES: u8 = 0x80;

impl AscendingStack {
    #[inline(always)]
    fn push(&mut self, value: u64) {
        let mut difference = value - self.top;
        self.top = value;
        self.groups.push(difference as u8 & !CONTINUES);
        while difference >= u64::from(CONTINUES) {
            difference >>= 7;
            self.groups.push(difference as u8 | CONTINUES);
        }
    }

    #[inline(always)]
    fn pop(&mut self) {
        let mut difference = 0;
        while let Some(group) = self.groups.pop() {
            difference = difference << 7 | u64::from(group & !CONTINUES);
            if group & CONTINUES == 0 {
                break;
            }
        }
        self.top -= difference;
    }
}

#[cfg(feature = "build")]
pub(crate) use encoder::RangeMinimumEncoder;

#[cfg(feature = "build")]
mod encoder {
    use super::{AscendingStack, lowest_depths};
    use crate::error::Result;
    use crate::format::FieldWriter;
    use crate::succinct::bit_vector::write_select;
    use crate::succinct::{BitArray, write_bit_vector, write_packed};

    const PUSH_SAMPLE_SHIFT: u32 = 8;

    /// Takes the values one at a time. Holds two bits for each, and the stack.
    pub(crate) struct RangeMinimumEncoder {
        len: u64,
        moves: BitArray,
        move_count: u64,
        stack: AscendingStack,
    }

    impl RangeMinimumEncoder {
        pub fn new(most_values: u64) -> Self {
            let moves = BitArray::zeros(2 * most_values);
            RangeMinimumEncoder { len: 0, moves, move_count: 0, stack: AscendingStack::default() }
        }

        #[inline]
        pub fn push(&mut self, value: u64) {
            while self.stack.top > value {
                self.stack.pop();
                self.move_count += 1;
            }
            self.stack.push(value);
            self.moves.set(self.move_count);
            self.move_count += 1;
            self.len += 1;
        }

        pub fn write(mut self, out: &mut FieldWriter) -> Result<()> {
            drop(self.stack);
            self.moves.truncate(self.move_count);
            out.number(self.len)?;
            write_bit_vector(out, &self.moves)?;
            write_select(out, &self.moves, true, PUSH_SAMPLE_SHIFT)?;

            let tree = lowest_depths(self.move_count, |index| self.moves.words()[index as usize]);
            write_packed(out, tree.iter().copied())
        }
    }
}

#[cfg(all(test, feature = "build"))]
mod tests {
    use super::*;
    use crate::format::encode;
    use crate::succinct::testing::Random;

    #[test]
    fn every_shape_of_input_gives_the_leftmost_minimum() {
        let mut random = Random::new(4);
        let shapes: [fn(u64, &mut Random) -> u64; 6] = [
            |_, random| random.below(3),
            |_, random| random.below(1 << 40),
            |index, _| index,
            |index, _| 1_000_000 - index,
            |index, random| index % 5000 + random.below(300),
            |index, random| index.abs_diff(90_000) + random.below(20_000),
        ];
        for len in [1, 2, 70, 700, 200_000] {
            for shape in shapes {
                let values: Vec<u64> = (0..len).map(|index| shape(index, &mut random)).collect();
                let mut encoder = RangeMinimumEncoder::new(len);
                values.iter().for_each(|&value| encoder.push(value));
                let bytes = encode(|out| encoder.write(out)).unwrap();
                let minima = RangeMinimum::read(&mut Fields::new("test", &bytes)).unwrap();
                assert!(len < 200_000 || 8 * bytes.len() as u64 <= len * 23 / 10);

                for _ in 0..4 {
                    let first = random.below(len / 3 + 1);
                    let mut expected = first;
                    for last in first..len {
                        if values[last as usize] < values[expected as usize] {
                            expected = last;
                        }
                        if last - first < 1500 || random.below(50) == 0 {
                            assert_eq!(minima.index_of_minimum(first, last), expected, "{first}..={last}");
                        }
                    }
                }
            }
        }
    }
}
