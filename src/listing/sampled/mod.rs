//! The sampled layout of the document array.
//!
//! A row is *marked* if its suffix starts with AC, AG or TG. Marked rows are two ranges, about a sixth of all
//! rows, and their documents are stored as plain integers. Any other row has the document of the suffix that is one
//! letter longer, so a look-up [walks](walk) backward until it reaches a stored row. Two more kinds of row are
//! stored, so that every walk ends:
//!
//! - an *edge* row, whose suffix follows an N or starts its record;
//! - a *deep* row, which a walk reaches after its greatest number of steps without meeting a mark.
//!
//! Coarse lists over all rows answer most of a large range, so that the rows to walk from are bounded.

#[cfg(feature = "build")]
mod encode;
mod rows;
mod walk;

use std::ops::Range;

use super::tree_lists::TreeLists;
use super::{DocumentSink, Step};
use crate::bwt::{Bwt, Kernel};
use crate::error::Result;
use crate::format::Section;
#[cfg(feature = "build")]
pub(crate) use encode::{ChosenRows, estimated_bits};
pub(crate) use rows::{ENCODING, SECTION, StoredRows};
use walk::Walk;

/// The ranges that are walked from together, and their most rows unless there is only one.
const GROUP_RANGES: usize = 1024;
const GROUP_ROWS: u64 = 1 << 16;
/// Limits on log2 of the rows in a block of the lists.
const BLOCK_SHIFTS: std::ops::RangeInclusive<u32> = 6..=40;

/// Where the first pair that dret marks starts among the first eight of these base codes, or 0 if none does. A file
/// may mark other pairs, so this can only be a hint.
#[inline(always)]
pub(crate) fn first_mark(codes: &[u8; 9]) -> usize {
    let word = |start: usize| codes[start..].first_chunk().map_or(0, |&bytes| u64::from_le_bytes(bytes));
    let (first, second) = (word(0), word(1));
    let after_a = !(first | first >> 1) & (second ^ second >> 1);
    let t_then_g = first & first >> 1 & !second & second >> 1;
    ((after_a | t_then_g) & 0x0101_0101_0101_0101).trailing_zeros() as usize / 8 % 8
}

/// Fields: the stored rows with their documents; log2 of the rows in a block of the lists; the lists.
#[derive(Clone, Copy)]
pub(crate) struct SampledArray<'a> {
    pub stored: StoredRows<'a>,
    lists: TreeLists<'a>,
}

impl<'a> SampledArray<'a> {
    pub fn open(section: &Section<'a>, bwt: &Bwt) -> Result<Self> {
        if section.encoding != ENCODING {
            return Err(section.unknown_encoding());
        }
        let fields = &mut section.fields();
        let stored = StoredRows::read(fields, bwt)?;
        let block_shift = fields.number_up_to((*BLOCK_SHIFTS.end()).into(), "log2 of the block size")? as u32;
        fields.require(BLOCK_SHIFTS.contains(&block_shift), "its blocks are too small")?;
        Ok(SampledArray { stored, lists: TreeLists::read(fields, SECTION, bwt.rows(), block_shift)? })
    }

    /// The rows under the smallest list. A range is walked from fewer than twice as many rows.
    pub fn list_rows(&self) -> u64 {
        self.lists.node_rows()
    }

    #[inline(always)]
    fn is_listed(&self, rows: &Range<u64>) -> bool {
        rows.end - rows.start >= self.list_rows()
    }

    /// Adds each range to `sink`, and then calls `added` with its number. Returns the backward steps taken. The
    /// suffixes of the rows must start with a base.
    #[inline(always)]
    pub fn add_each<S: DocumentSink>(
        &self,
        bwt: &Bwt,
        kernel: Kernel,
        ranges: &[Range<u64>],
        sink: &mut S,
        mut added: impl FnMut(usize, &mut S) -> Result<()>,
    ) -> Result<u64> {
        let new_walk = || Walk::new(&self.stored, bwt, kernel);
        let (mut walk, mut walk_beside_lists, mut first) = (new_walk(), new_walk(), 0);
        while first < ranges.len() {
            let mut walked_rows = 0;
            walk.clear();
            for rows in ranges[first..].iter().take(GROUP_RANGES) {
                let walked = if self.is_listed(rows) { 0..0 } else { rows.clone() };
                walked_rows += walked.end - walked.start;
                walk.push(walked);
                if walked_rows >= GROUP_ROWS {
                    break;
                }
            }
            walk.run()?;
            for (query, rows) in ranges[first..first + walk.len()].iter().enumerate() {
                if self.is_listed(rows) {
                    self.add_listed(&mut walk_beside_lists, rows.clone(), sink)?;
                } else {
                    sink.note(|| Step::Walk { rows: rows.clone() });
                    walk.add(query, sink);
                }
                added(first + query, sink)?;
            }
            first += walk.len();
        }
        Ok(walk.steps + walk_beside_lists.steps)
    }

    #[inline(never)]
    fn add_listed(&self, walk: &mut Walk, rows: Range<u64>, sink: &mut impl DocumentSink) -> Result<()> {
        self.lists.add(rows, sink, |rows, sink| {
            sink.note(|| Step::Walk { rows: rows.clone() });
            walk.clear();
            walk.push(rows);
            walk.run().map(|()| walk.add(0, sink))
        })
    }
}
