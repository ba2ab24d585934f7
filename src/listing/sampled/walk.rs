//! Walks many ranges of rows backward together, until each row has reached one whose document is stored.
//!
//! The occurrences of a pattern that share the letters to their left reach a mark at the same step. So a range stays
//! a few ranges, and its documents are a few stretches of neighbouring slots.

use std::ops::Range;

use super::rows::{SECTION, StoredRows, unmarked_parts};
use crate::bwt::{Branch, Bwt, Kernel, accelerated};
use crate::error::{Error, Result};
use crate::listing::DocumentSink;

const NO_PIECE: u32 = u32::MAX;
/// How many queries ahead of the one that is read the documents are prefetched.
const AHEAD: usize = 24;

/// Neighbouring slots. `link` is first the query that they belong to, and in the end that query's next piece.
#[derive(Clone, Copy, Default)]
struct Piece {
    slot: u64,
    slots: u64,
    link: u32,
}

pub(super) struct Walk<'s, 'a> {
    stored: &'s StoredRows<'a>,
    bwt: &'s Bwt<'a>,
    kernel: Kernel,
    branches: Vec<Branch>,
    longer: Vec<Branch>,
    pieces: Vec<Piece>,
    /// By query.
    first_pieces: Vec<u32>,
    pub steps: u64,
}

impl<'s, 'a> Walk<'s, 'a> {
    pub fn new(stored: &'s StoredRows<'a>, bwt: &'s Bwt<'a>, kernel: Kernel) -> Self {
        let (branches, longer, pieces, first_pieces) = Default::default();
        Walk { stored, bwt, kernel, branches, longer, pieces, first_pieces, steps: 0 }
    }

    pub fn clear(&mut self) {
        self.branches.clear();
        self.pieces.clear();
        self.first_pieces.clear();
    }

    /// The number of queries.
    pub fn len(&self) -> usize {
        self.first_pieces.len()
    }

    /// Adds a query.
    #[inline(always)]
    pub fn push(&mut self, rows: Range<u64>) {
        let query = self.first_pieces.len() as u32;
        self.first_pieces.push(NO_PIECE);
        if rows.is_empty() {
            return;
        }
        // Only the rows of a single letter have a bound of the marks inside them.
        if self
            .stored
            .marked
            .as_flattened()
            .iter()
            .fold(false, |any, &bound| any | (rows.start < bound) & (bound < rows.end))
        {
            return self.push_in_parts(rows, query);
        }
        self.branches.push(Branch { low: rows.start, high: rows.end, query });
    }

    #[cold]
    fn push_in_parts(&mut self, rows: Range<u64>, query: u32) {
        let unmarked = unmarked_parts(&self.stored.marked, &rows);
        let marked = [unmarked[0].end..unmarked[1].start, unmarked[1].end..unmarked[2].start];
        let parts = unmarked.into_iter().chain(marked).filter(|part| !part.is_empty());
        self.branches.extend(parts.map(|part| Branch { low: part.start, high: part.end, query }));
    }

    pub fn run(&mut self) -> Result<()> {
        accelerated(
            #[inline(always)]
            || self.end_marked(),
        );
        for _ in 0..self.stored.longest_walk {
            if self.branches.is_empty() {
                break;
            }
            self.step()?;
            accelerated(
                #[inline(always)]
                || self.end_marked(),
            );
        }
        for Branch { low, high, query } in self.branches.drain(..) {
            let slot = self.stored.deep_slot(low..high);
            let slot = slot.ok_or_else(|| Error::damaged(SECTION, "a walk reaches no stored row"))?;
            self.pieces.push(Piece { slot, slots: high - low, link: query });
        }
        for (number, piece) in self.pieces.iter_mut().enumerate() {
            piece.link = std::mem::replace(&mut self.first_pieces[piece.link as usize], number as u32);
        }
        (0..AHEAD).for_each(|query| self.prefetch(query));
        Ok(())
    }

    /// Turns the branches that are marked into pieces.
    #[inline(always)]
    fn end_marked(&mut self) {
        let (stored, mut ended, mut kept) = (*self.stored, self.pieces.len(), 0);
        self.pieces.resize(ended + self.branches.len(), Piece::default());
        let (pieces, branches) = (&mut self.pieces[..], &mut self.branches[..]);
        // Neither outcome can be predicted, so both are written, and kept by moving a count.
        for number in 0..branches.len() {
            let branch = branches[number];
            let (is_marked, slot) = stored.marked_slot(branch.low);
            pieces[ended] = Piece { slot, slots: branch.high - branch.low, link: branch.query };
            branches[kept] = branch;
            ended += usize::from(is_marked);
            kept += usize::from(!is_marked);
        }
        self.pieces.truncate(ended);
        self.branches.truncate(kept);
    }

    /// Replaces each branch by those that are one base longer, and by a piece for its edge rows.
    fn step(&mut self) -> Result<()> {
        let Walk { stored, branches, longer, pieces, .. } = self;
        self.steps += branches.len() as u64;
        if longer.len() < 4 * branches.len() {
            longer.resize(4 * branches.len(), Branch::default());
        }
        let (longer, mut count, mut has_grown) = (&mut longer[..], 0, false);
        self.bwt.branch(
            self.kernel,
            branches,
            #[inline(always)]
            |branch, lows, highs| {
                let mut left = branch.high - branch.low;
                for (low, high) in lows.into_iter().zip(highs) {
                    longer[count] = Branch { low, high, query: branch.query };
                    count += usize::from(low < high);
                    let overflows;
                    (left, overflows) = left.overflowing_sub(high.saturating_sub(low));
                    has_grown |= overflows;
                }
                if left > 0 {
                    pieces.push(Piece {
                        slot: stored.edge_slot(branch.low, lows),
                        slots: left,
                        link: branch.query,
                    });
                }
            },
        );
        // Rows that multiply would take a walk through damage beyond any bound.
        if has_grown {
            return Err(Error::damaged(crate::bwt::SECTION, "a step gives more rows than it took"));
        }
        branches.clear();
        branches.extend_from_slice(&longer[..count]);
        Ok(())
    }

    #[inline(always)]
    fn for_each_piece(&self, query: usize, mut visit: impl FnMut(&Piece)) {
        let mut next = self.first_pieces.get(query).copied().unwrap_or(NO_PIECE);
        while let Some(piece) = self.pieces.get(next as usize) {
            visit(piece);
            next = piece.link;
        }
    }

    #[inline(always)]
    fn prefetch(&self, query: usize) {
        self.for_each_piece(query, |piece| {
            self.stored.documents.prefetch_ends(piece.slot, piece.slot.wrapping_add(piece.slots - 1));
        });
    }

    /// Gives `sink` the document of each of a query's rows, after [`run`](Self::run).
    #[inline(always)]
    pub fn add(&self, query: usize, sink: &mut impl DocumentSink) {
        self.prefetch(query + AHEAD);
        let documents = self.stored.documents;
        self.for_each_piece(
            query,
            #[inline(always)]
            |piece| {
                for place in 0..piece.slots {
                    sink.add(documents.get(piece.slot.wrapping_add(place)) as u32, 1);
                }
            },
        );
    }
}
