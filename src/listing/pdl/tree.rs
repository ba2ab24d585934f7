//! Lists on a four-way tree over the grammar's blocks.
//!
//! A node at level `l` covers `4^l` whole blocks. It keeps its list when answering from what lies below
//! it would cost several times the list's length. So any node costs a bounded multiple of its number of
//! documents, and all lists together are shorter than the document array's runs.
//!
//! A list is two 6-bit widths, and then at those widths each document's gap and frequency, less one.

use std::ops::Range;

use super::SECTION;
use crate::error::{Error, Result};
use crate::format::Fields;
use crate::grammar::Grammar;
use crate::listing::{Step, Tally};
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
    starts: Packed<'a>,
    bits: &'a [u8],
}

impl<'a> TreeLists<'a> {
    pub fn read(fields: &mut Fields<'a>, grammar: &Grammar) -> Result<Self> {
        let nodes = nodes_before(grammar.rows() >> grammar.block_shift());
        Ok(TreeLists { starts: Packed::read_exactly(fields, nodes + 1)?, bits: fields.array_with_slack()? })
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
            return Err(Error::damaged(SECTION, "a list has no end"));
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

    #[inline(always)]
    pub fn add(&self, grammar: &Grammar, rows: Range<u64>, tally: &mut Tally) -> Result<()> {
        let shift = grammar.block_shift();
        let (mut block, end_block) = (rows.start.next_multiple_of(4 << shift) >> shift, rows.end >> shift);
        // Rows from here to `block` have no list, and are read off in one go when the next list is found.
        let mut unlisted = rows.start;
        while block + 4 <= end_block {
            let highest = block.trailing_zeros().min((end_block - block).ilog2()) / 2;
            let mut lists = (1..=highest).rev().map(|level| (level, self.list(block, level)));
            match lists.find(|(_, list)| !list.is_empty()) {
                Some((level, list)) => {
                    expand(grammar, unlisted..block << shift, tally)?;
                    let end = block + (1 << (2 * level));
                    tally.steps.note(|| Step::List { rows: block << shift..end << shift, level });
                    self.for_each_entry(list, |document, frequency| tally.add(document, frequency))?;
                    block = end;
                    unlisted = block << shift;
                }
                None => block += 4,
            }
        }
        expand(grammar, unlisted..rows.end, tally)
    }
}

#[inline(always)]
fn expand(grammar: &Grammar, rows: Range<u64>, tally: &mut Tally) -> Result<()> {
    tally.steps.note(|| Step::Expand { rows: rows.clone() });
    grammar.for_each_run(rows, |document, length| tally.add(document, length))
}

#[cfg(feature = "build")]
pub(super) use encoder::write;

#[cfg(feature = "build")]
mod encoder {
    use std::io::Write;

    use super::*;
    use crate::format::FieldWriter;
    use crate::listing::Hit;
    use crate::scratch::Workspace;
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

    pub fn write(
        out: &mut FieldWriter,
        grammar: &Grammar,
        documents: u32,
        workspace: &Workspace,
        reached: &mut dyn FnMut(u64),
    ) -> Result<()> {
        let (mut bits, mut spill, mut starts) = (BitWriter::default(), workspace.spill(), vec![0]);
        let node_rows = 4 * grammar.block_rows();
        let mut ancestors: Vec<OpenNode> = std::iter::repeat_with(OpenNode::default).take(32).collect();
        let mut list = Vec::new();
        Tally::with(documents, |tally| {
            for node in 0..grammar.rows() / node_rows {
                reached(node * node_rows);
                let mut cost = 0;
                grammar.for_each_run(node * node_rows..(node + 1) * node_rows, |document, length| {
                    tally.add(document, length);
                    cost += u64::from(length > 0);
                })?;
                for parent in &mut ancestors {
                    list.clear();
                    tally.drain(|hit| list.push(hit))?;
                    if cost >= LEAST_SAVING * list.len() as u64 {
                        push_list(&mut bits, &list);
                        bits.drain_to(&mut spill)?;
                        cost = list.len() as u64;
                    }
                    starts.push(bits.position());
                    parent.hits.extend_from_slice(&list);
                    parent.cost += cost;
                    parent.children += 1;
                    if parent.children < 4 {
                        break;
                    }
                    parent.hits.drain(..).for_each(|hit| tally.add(hit.document, hit.frequency));
                    (cost, parent.cost, parent.children) = (parent.cost, 0, 0);
                }
            }
            Result::<()>::Ok(())
        })?;
        spill.append(&bits.finish())?;
        write_packed(out, starts.iter().copied())?;
        out.streamed_array(spill.len(), |out| spill.for_each_piece(|piece| Ok(out.write_all(piece)?)))
    }
}
