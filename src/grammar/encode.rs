//! Builds the grammar of a document array, and writes its section.

use zerocopy::little_endian::U16;

use super::frames::Frames;
use super::rules::{BLOCK_END, Leaves, halves};
use super::{MAX_BLOCK_SHIFT, MIN_BLOCK_SHIFT, repair};
use crate::error::{Error, ErrorKind, Result};
use crate::format::FieldWriter;
use crate::scratch::{Column, Workspace};
use crate::succinct::{bits_for, write_packed, write_packed_from};

/// A look-up scans a quarter of a block, and each block costs about five bytes.
const RUNS_PER_BLOCK: u64 = 64;
const MAX_LEAVES: usize = 1 << 31;

/// The grammar between Re-Pair and the file.
pub(crate) struct BuiltGrammar {
    rows: u64,
    block_shift: u32,
    leaf_documents: Vec<u32>,
    lengths: Vec<U16>,
    children: Vec<[u32; 2]>,
    /// The number in the file of each symbol in `frames`, now that the unused rules are gone.
    numbers: Vec<u32>,
    frames: Frames,
}

fn block_shift(rows: u64, document_runs: u64, bwt_runs: u64) -> u32 {
    // Long runs in the BWT promise long rules, which small blocks would cut.
    let for_repeats = (16 * rows / bwt_runs).min(1024);
    let block_rows = (RUNS_PER_BLOCK * rows / document_runs).max(for_repeats);
    (block_rows * 3 / 2).ilog2().clamp(MIN_BLOCK_SHIFT, MAX_BLOCK_SHIFT)
}

/// A document with k distinct lengths of run has k²/2 rows or more.
fn max_leaves(rows: u64, documents: u32) -> u64 {
    ((2 * u128::from(rows) * u128::from(documents)).isqrt() as u64).min(rows)
}

impl BuiltGrammar {
    /// The most of the section that a reader of `read_rows` neighbouring rows brings into memory.
    pub fn resident_bytes(rows: u64, documents: u32, read_rows: u64) -> u64 {
        let symbols = max_leaves(rows, documents) + repair::max_rules(rows);
        10 * symbols + read_rows.min(rows) * u64::from(bits_for(symbols) + 1) / 8
    }

    /// The most memory that building and writing take.
    pub fn memory_needed(rows: u64, documents: u32) -> u64 {
        // For each rule: itself, four slots and two counted pairs. For each leaf: a growing hash table.
        (9 + 16 + 32) * repair::max_rules(rows)
            + 56 * max_leaves(rows, documents)
            + 16 * u64::from(documents)
            + (8 << 20)
    }

    pub fn new(array: &Column, documents: u32, bwt_runs: u64, workspace: &Workspace) -> Result<Self> {
        let rows = array.rows();
        let block_shift = block_shift(rows, array.runs(), bwt_runs);
        let mut leaves = Leaves::new(documents);
        let sequence = Frames::of_leaves(array, 1 << block_shift, &mut leaves, workspace)?;
        let Leaves { documents: leaf_documents, lengths, .. } = { leaves };
        if leaf_documents.len() > MAX_LEAVES {
            let message = "the collection has too many documents for its size: group them into fewer";
            return Err(Error::new(ErrorKind::InvalidInput, message));
        }
        let leaf_count = leaf_documents.len();
        let (rules, frames) = repair::compress(sequence, leaf_count as u32, rows, bwt_runs, workspace)?;
        let pairs = { rules }.pairs;

        // The last flag takes the block ends.
        let mut is_used = vec![false; leaf_count + pairs.len() + 1];
        frames.try_for_each(|frame| {
            let last = is_used.len() - 1;
            frame.iter().for_each(|&symbol| is_used[(symbol as usize).min(last)] = true);
            Ok(())
        })?;
        for (rule, &pair) in pairs.iter().enumerate().rev() {
            if is_used[leaf_count + rule] {
                halves(pair).into_iter().for_each(|child| is_used[child as usize] = true);
            }
        }

        let mut lengths: Vec<U16> = lengths.into_iter().map(|length| U16::new(length - 1)).collect();
        let mut numbers: Vec<u32> = (0..leaf_count as u32).collect();
        let mut children = Vec::new();
        for (rule, &pair) in pairs.iter().enumerate() {
            numbers.push(lengths.len() as u32);
            if is_used[leaf_count + rule] {
                let [left, right] = halves(pair).map(|child| numbers[child as usize]);
                lengths.push(lengths[left as usize] + lengths[right as usize] + 1);
                children.push([left, right]);
            }
        }
        Ok(BuiltGrammar { rows, block_shift, leaf_documents, lengths, children, numbers, frames })
    }

    pub fn write(&self, out: &mut FieldWriter) -> Result<()> {
        out.number(self.rows)?;
        out.number(self.block_shift.into())?;
        out.array(&self.lengths)?;
        write_packed(out, self.leaf_documents.iter().map(|&document| document.into()))?;
        write_packed(out, self.children.iter().flatten().map(|&child| child.into()))?;

        let blocks = self.rows.div_ceil(1 << self.block_shift);
        let top_len = self.frames.len() - blocks;
        let start_width = bits_for(top_len);
        write_packed_from(out, blocks + 1, start_width, |bits, out| {
            let mut start = 0;
            bits.push(start, start_width);
            self.frames.try_for_each(|frame| {
                for block in frame.split_inclusive(|&symbol| symbol == BLOCK_END) {
                    start += block.len() as u64 - 1;
                    bits.push(start, start_width);
                }
                bits.drain_to(out)
            })
        })?;

        let width = bits_for(self.lengths.len() as u64 - 1).max(1);
        write_packed_from(out, top_len, width, |bits, out| {
            self.frames.try_for_each(|frame| {
                for &number in frame.iter().filter_map(|&symbol| self.numbers.get(symbol as usize)) {
                    bits.push(number.into(), width);
                }
                bits.drain_to(out)
            })
        })
    }
}
