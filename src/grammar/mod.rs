//! The document array as a grammar.
//!
//! A symbol is a leaf, which is a run of one document, or a Re-Pair rule of two earlier symbols, at most
//! [`MAX_HEIGHT`] above the leaves. The start rule is a flat *top* sequence, cut at every multiple of the
//! block size. So a row's block is a shift away, no symbol is longer than a block, and a balanced tree
//! over the blocks needs no storage.

#[cfg(feature = "build")]
mod encode;
#[cfg(feature = "build")]
mod frames;
#[cfg(feature = "build")]
mod on_disk;
#[cfg(feature = "build")]
mod pair_counts;
#[cfg(feature = "build")]
mod repair;
#[cfg(feature = "build")]
mod rules;
mod unordered;

use std::hint::select_unpredictable;
use std::ops::Range;

use zerocopy::little_endian::U16;

use crate::error::{Error, Result};
use crate::format::Section;
use crate::succinct::Packed;
#[cfg(feature = "build")]
pub(crate) use encode::BuiltGrammar;
#[cfg(feature = "build")]
pub(crate) use on_disk::GrammarOnDisk;

pub(crate) const SECTION: &str = "grammar";
pub(crate) const ENCODING: u32 = 1;

pub(crate) const MAX_HEIGHT: usize = 32;
const MIN_BLOCK_SHIFT: u32 = 6;
/// Lengths, and sums of them inside a block, fit 16 bits.
pub(crate) const MAX_BLOCK_SHIFT: u32 = 15;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Node {
    Run { document: u32 },
    Pair { left: u32, right: u32 },
}

/// A row, as a place in the top sequence and an offset into the symbol there.
#[derive(Clone, Copy, Debug)]
pub(crate) struct GrammarCursor {
    pub index: u64,
    pub offset: u32,
}

/// Fields: the rows; log2 of the block size; each symbol's length less one; each leaf's document; each
/// rule's two children; where each block starts in the top sequence; the top sequence.
#[derive(Clone, Copy)]
pub(crate) struct Grammar<'a> {
    rows: u64,
    block_shift: u32,
    lengths: &'a [U16],
    leaf_documents: Packed<'a>,
    children: Packed<'a>,
    block_starts: Packed<'a>,
    top: Packed<'a>,
    /// The top symbols of a block, with a margin over the mean.
    block_reach: u64,
}

#[cold]
pub(crate) fn too_high() -> Error {
    Error::damaged(SECTION, format_args!("a rule is more than {MAX_HEIGHT} levels high"))
}

impl<'a> Grammar<'a> {
    pub fn open(section: &Section<'a>, rows: u64) -> Result<Self> {
        if section.encoding != ENCODING {
            return Err(section.unknown_encoding());
        }
        let fields = &mut section.fields();
        let own_rows = fields.number()?;
        fields.require(own_rows == rows, format_args!("it has {own_rows} rows, and the BWT {rows}"))?;
        let block_shift = fields.number_up_to(MAX_BLOCK_SHIFT.into(), "log2 of the block size")? as u32;
        fields.require(block_shift >= MIN_BLOCK_SHIFT, "its blocks are too small")?;
        let lengths: &[U16] = fields.array()?;
        let leaf_documents = Packed::read(fields)?;
        let rules = (lengths.len() as u64).checked_sub(leaf_documents.len());
        let rules = rules.ok_or_else(|| fields.damaged("it has more leaves than symbols"))?;
        let children = Packed::read_exactly(fields, 2 * rules)?;
        let block_starts = Packed::read_exactly(fields, rows.div_ceil(1 << block_shift) + 1)?;
        let top = Packed::read(fields)?;
        let block_reach = top.len() / block_starts.len() * 3 / 2;
        Ok(Grammar { rows, block_shift, lengths, leaf_documents, children, block_starts, top, block_reach })
    }

    pub fn rows(&self) -> u64 {
        self.rows
    }

    pub fn block_shift(&self) -> u32 {
        self.block_shift
    }

    pub fn block_rows(&self) -> u64 {
        1 << self.block_shift
    }

    /// The last block may be short.
    pub fn block_count(&self) -> u64 {
        self.block_starts.len() - 1
    }

    pub fn symbol_count(&self) -> u64 {
        self.lengths.len() as u64
    }

    /// Leaves come before rules.
    pub fn leaf_count(&self) -> u64 {
        self.leaf_documents.len()
    }

    pub fn top_len(&self) -> u64 {
        self.top.len()
    }

    #[inline(always)]
    pub fn top(&self, index: u64) -> u32 {
        self.top.get(index) as u32
    }

    /// Where `block` starts in the top sequence; for the block past the last, the sequence's length.
    #[inline(always)]
    pub fn block_start(&self, block: u64) -> u64 {
        self.block_starts.get(block)
    }

    /// The places of a block's symbols in the top sequence: never more than it has rows.
    #[inline]
    pub fn block_symbols(&self, block: u64) -> Range<u64> {
        let start = self.block_start(block);
        start..self.block_start(block + 1).clamp(start, start + self.block_rows())
    }

    /// At least 1, so that every scan ends.
    #[inline(always)]
    pub fn length(&self, symbol: u32) -> u32 {
        self.lengths.get(symbol as usize).map_or(0, |length| u32::from(length.get())) + 1
    }

    #[inline(always)]
    pub fn node(&self, symbol: u32) -> Node {
        match u64::from(symbol).checked_sub(self.leaf_count()) {
            None => Node::Run { document: self.leaf_documents.get(symbol.into()) as u32 },
            Some(rule) => Node::Pair {
                left: self.children.get(2 * rule) as u32,
                right: self.children.get(2 * rule + 1) as u32,
            },
        }
    }

    /// The boundary of blocks from which [`seek`](Self::seek) scans to `row`: the nearer one.
    #[inline(always)]
    fn nearest_boundary(&self, row: u64) -> u64 {
        ((row + self.block_rows() / 2) >> self.block_shift).min(self.rows >> self.block_shift)
    }

    /// The first of the two cache misses of a [`seek`](Self::seek).
    #[inline(always)]
    pub fn prefetch_block(&self, row: u64) {
        self.block_starts.prefetch(self.nearest_boundary(row));
    }

    /// The second, once the first has arrived.
    #[inline(always)]
    pub fn prefetch_top(&self, row: u64) {
        let boundary = self.nearest_boundary(row);
        let start = self.block_start(boundary);
        let boundary_row = boundary << self.block_shift;
        let reach = (boundary_row.abs_diff(row).wrapping_mul(self.block_reach) >> self.block_shift) + 2;
        let first = start.wrapping_sub(select_unpredictable(boundary_row > row, reach, 0));
        self.top.prefetch_ends(first, first.wrapping_add(reach));
    }

    /// Finds `row`, which may be the row past the end.
    #[inline(always)]
    pub fn seek(&self, row: u64) -> GrammarCursor {
        let boundary = self.nearest_boundary(row);
        let boundary_row = boundary << self.block_shift;
        // One loop serves both directions, because which one it is cannot be predicted.
        let backward = boundary_row > row;
        let step = select_unpredictable(backward, u64::MAX, 1);
        let mut index = self.block_start(boundary).wrapping_sub(backward.into());
        let mut distance = (boundary_row.abs_diff(row) - u64::from(backward)) as u16 as u32;
        loop {
            let length = self.length(self.top(index));
            if distance < length {
                return GrammarCursor {
                    index,
                    offset: select_unpredictable(backward, length - 1 - distance, distance),
                };
            }
            distance -= length;
            index = index.wrapping_add(step);
        }
    }

    /// The cursor `rows` further on.
    #[inline(always)]
    pub fn advance(&self, GrammarCursor { mut index, offset }: GrammarCursor, rows: u32) -> GrammarCursor {
        let mut offset = offset + rows;
        loop {
            let length = self.length(self.top(index));
            if offset < length {
                return GrammarCursor { index, offset };
            }
            offset -= length;
            index = index.wrapping_add(1);
        }
    }

    /// Walks from `symbol` down to the leaf that holds its row `offset`, and gives the leaf, its
    /// document and the offset into it. `passed` gets each sibling, and whether it lies to the left.
    #[inline(always)]
    pub fn descend(
        &self,
        mut symbol: u32,
        mut offset: u32,
        mut passed: impl FnMut(u32, bool),
    ) -> Result<(u32, u32, u32)> {
        for _ in 0..=MAX_HEIGHT {
            match self.node(symbol) {
                Node::Run { document } => return Ok((symbol, document, offset)),
                Node::Pair { left, right } => {
                    let left_length = self.length(left);
                    let goes_right = offset >= left_length;
                    passed(select_unpredictable(goes_right, left, right), goes_right);
                    symbol = select_unpredictable(goes_right, right, left);
                    offset -= select_unpredictable(goes_right, left_length, 0);
                }
            }
        }
        Err(too_high())
    }

    /// The document of `row`, and the end of the leaf that holds the row.
    #[inline(always)]
    pub fn run_at(&self, row: u64) -> Result<(u32, u64)> {
        let GrammarCursor { index, offset } = self.seek(row);
        let (leaf, document, offset) = self.descend(self.top(index), offset, |_, _| {})?;
        Ok((document, row + u64::from(self.length(leaf).saturating_sub(offset))))
    }

    pub fn document_at(&self, row: u64) -> Result<u32> {
        Ok(self.run_at(row)?.0)
    }

    /// Gives the document and length of each leaf in `rows`, in order, the first and last cut to fit.
    #[inline(always)]
    pub fn for_each_run(&self, rows: Range<u64>, mut visit: impl FnMut(u32, u64)) -> Result<()> {
        let mut left = rows.end.saturating_sub(rows.start);
        if left == 0 {
            return Ok(());
        }
        let GrammarCursor { mut index, mut offset } = self.seek(rows.start);
        // Right siblings still to visit. A valid grammar fills half of it at most; on damage it wraps.
        let mut waiting = [0; 2 * MAX_HEIGHT];
        let mut depth = 0usize;
        let mut symbol = self.top(index);
        loop {
            let (leaf, document, skipped) = self.descend(symbol, offset, |sibling, is_left| {
                waiting[depth % (2 * MAX_HEIGHT)] = sibling;
                depth += usize::from(!is_left);
            })?;
            let length = left.min(self.length(leaf).saturating_sub(skipped).max(1).into());
            visit(document, length);
            left -= length;
            if left == 0 {
                return Ok(());
            }
            let exhausted = depth == 0;
            index = index.wrapping_add(exhausted.into());
            depth = depth.saturating_sub(1);
            symbol = select_unpredictable(exhausted, self.top(index), waiting[depth % (2 * MAX_HEIGHT)]);
            offset = 0;
        }
    }
}
