//! Lists of documents and frequencies on a four-way tree over equal blocks of rows.
//!
//! A node at level `l` covers `4^l` whole blocks. It keeps its list when answering from what lies below
//! it would cost several times the list's length. So any node costs a bounded multiple of its number of
//! documents, and all lists together are shorter than the document array's runs.
//!
//! A list is two 6-bit widths, and then at those widths each document's gap and frequency, less one.

use std::ops::Range;

use super::{DocumentSink, Step};
use crate::error::{Error, Result};
use crate::format::Fields;
use crate::succinct::{Packed, low_mask, read_bits};

const WIDTH_BITS: u32 = 6;

/// The number of nodes that end at or before the boundary `blocks`: the sum of `blocks / 4^l`.
fn nodes_before(blocks: u64) -> u64 {
    let digit_sum = blocks.count_ones() + (blocks & 0xaaaa_aaaa_aaaa_aaaa).count_ones();
    (blocks - u64::from(digit_sum)) / 3
}

/// Fields: where each node's list starts in the bits, by post-order, and then the end; the bits.
#[derive(Clone, Copy)]
pub(super) struct TreeLists<'a> {
    section: &'static str,
    block_shift: u32,
    starts: Packed<'a>,
    bits: &'a [u8],
}

impl<'a> TreeLists<'a> {
    pub fn read(fields: &mut Fields<'a>, section: &'static str, rows: u64, block_shift: u32) -> Result<Self> {
        let starts = Packed::read_exactly(fields, nodes_before(rows >> block_shift) + 1)?;
        Ok(TreeLists { section, block_shift, starts, bits: fields.array_with_slack()? })
    }

    /// The rows of the smallest nodes.
    pub fn node_rows(&self) -> u64 {
        4 << self.block_shift
    }

    /// The bits of the list of the node that starts at `block`; empty if it keeps none.
    #[inline(always)]
    fn list(&self, block: u64, level: u32) -> Range<u64> {
        let node = nodes_before(block + (1 << (2 * level)) - 1) + u64::from(level) - 1;
        self.starts.get(node)..self.starts.get(node + 1)
    }

    #[inline(always)]
    fn for_each_entry(&self, list: Range<u64>, mut visit: impl FnMut(u32, u64)) -> Result<()> {
        let widths = read_bits(self.bits, list.start);
        let (gap_width, frequency_width) = (widths as u32 % 64, (widths >> WIDTH_BITS) as u32 % 64);
        if frequency_width == 0 || list.end / 8 > self.bits.len() as u64 {
            return Err(Error::damaged(self.section, "a list has no end"));
        }
        let mut position = list.start + 2 * u64::from(WIDTH_BITS);
        let mut next_document = 0u32;
        while position < list.end {
            let document =
                next_document.wrapping_add((read_bits(self.bits, position) & low_mask(gap_width)) as u32);
            position += u64::from(gap_width);
            visit(document, (read_bits(self.bits, position) & low_mask(frequency_width)) + 1);
            position += u64::from(frequency_width);
            next_document = document.wrapping_add(1);
        }
        Ok(())
    }

    /// Adds the lists that lie inside `rows`, and gives the stretches between them to `expand`.
    #[inline(always)]
    pub fn add<S: DocumentSink>(
        &self,
        rows: Range<u64>,
        sink: &mut S,
        mut expand: impl FnMut(Range<u64>, &mut S) -> Result<()>,
    ) -> Result<()> {
        let shift = self.block_shift;
        let (mut block, end_block) = (rows.start.next_multiple_of(4 << shift) >> shift, rows.end >> shift);
        // Rows from here to `block` have no list, and are read off in one go when the next list is found.
        let mut unlisted = rows.start;
        while block + 4 <= end_block {
            let highest = block.trailing_zeros().min((end_block - block).ilog2()) / 2;
            let mut lists = (1..=highest).rev().map(|level| (level, self.list(block, level)));
            match lists.find(|(_, list)| !list.is_empty()) {
                Some((level, list)) => {
                    expand(unlisted..block << shift, sink)?;
                    let end = block + (1 << (2 * level));
                    sink.note(|| Step::List { rows: block << shift..end << shift, level });
                    self.for_each_entry(list, |document, frequency| sink.add(document, frequency))?;
                    block = end;
                    unlisted = block << shift;
                }
                None => block += 4,
            }
        }
        expand(unlisted..rows.end, sink)
    }
}

#[cfg(feature = "build")]
pub(super) use encoder::TreeEncoder;

#[cfg(feature = "build")]
mod encoder {
    use std::io::Write;

    use super::*;
    use crate::format::FieldWriter;
    use crate::listing::{Hit, Tally};
    use crate::scratch::{Spill, Workspace};
    use crate::succinct::{BitWriter, bits_for, write_packed};

    /// A node keeps its list if what lies below it costs this many times the list's length.
    const LEAST_SAVING: u64 = 3;

    /// The finished children of a node.
    #[derive(Default)]
    struct OpenNode {
        hits: Vec<Hit>,
        /// The entries and runs that a query would read in their place.
        cost: u64,
        children: u8,
    }

    fn push_list(bits: &mut BitWriter, list: &[Hit]) {
        let gaps = || {
            list.iter().scan(0, |next, hit| {
                Some(u64::from(hit.document - std::mem::replace(next, hit.document + 1)))
            })
        };
        let gap_width = bits_for(gaps().max().unwrap_or(0));
        let frequency_width = bits_for(list.iter().map(|hit| hit.frequency - 1).max().unwrap_or(0)).max(1);
        bits.push(gap_width.into(), WIDTH_BITS);
        bits.push(frequency_width.into(), WIDTH_BITS);
        for (gap, hit) in gaps().zip(list) {
            bits.push(gap, gap_width);
            bits.push(hit.frequency - 1, frequency_width);
        }
    }

    /// Takes the smallest nodes from left to right.
    pub(in crate::listing) struct TreeEncoder {
        bits: BitWriter,
        spill: Spill,
        starts: Vec<u64>,
        ancestors: Vec<OpenNode>,
        list: Vec<Hit>,
    }

    impl TreeEncoder {
        pub fn new(workspace: &Workspace) -> Self {
            TreeEncoder {
                bits: BitWriter::default(),
                spill: workspace.spill(),
                starts: vec![0],
                ancestors: std::iter::repeat_with(OpenNode::default).take(32).collect(),
                list: Vec::new(),
            }
        }

        /// Takes the next node's documents out of `tally`. Without its list, a query would read `cost` items.
        pub fn push_node(&mut self, tally: &mut Tally, mut cost: u64) -> Result<()> {
            let TreeEncoder { bits, spill, starts, ancestors, list } = self;
            for parent in ancestors {
                list.clear();
                tally.drain(|hit| list.push(hit))?;
                if cost >= LEAST_SAVING * list.len() as u64 {
                    push_list(bits, list);
                    bits.drain_to(spill)?;
                    cost = list.len() as u64;
                }
                starts.push(bits.position());
                parent.hits.extend_from_slice(list);
                parent.cost += cost;
                parent.children += 1;
                if parent.children < 4 {
                    break;
                }
                parent.hits.drain(..).for_each(|hit| tally.add(hit.document, hit.frequency));
                (cost, parent.cost, parent.children) = (parent.cost, 0, 0);
            }
            Ok(())
        }

        pub fn write(self, out: &mut FieldWriter) -> Result<()> {
            let TreeEncoder { bits, mut spill, starts, .. } = self;
            spill.append(&bits.finish())?;
            write_packed(out, starts.iter().copied())?;
            out.streamed_array(spill.len(), |out| spill.for_each_piece(|piece| Ok(out.write_all(piece)?)))
        }
    }
}
