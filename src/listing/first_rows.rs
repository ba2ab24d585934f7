//! Finds each document's first row in a range, from the left or from the right. Sada, ILCP and GCDA each do this.

use std::ops::Range;

use super::{Step, Steps};
use crate::error::Result;
use crate::grammar::Grammar;
use crate::succinct::{RangeMinimum, read_bits};

/// The end of a range from which a search looks: it finds leftmost or rightmost rows.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Side {
    Left,
    Right,
}

impl Side {
    /// The order in which sections store their two halves.
    pub const BOTH: [Side; 2] = [Side::Left, Side::Right];

    #[cfg(feature = "build")]
    pub fn name(self) -> &'static str {
        if self == Side::Left { "left" } else { "right" }
    }

    /// Numbers a range from this side of `rows` rows. The right side's structures are built over the
    /// mirrored array, so one search serves both.
    pub fn orient(self, range: Range<u64>, rows: u64) -> Range<u64> {
        match self {
            Side::Left => range,
            Side::Right => rows.saturating_sub(range.end)..rows.saturating_sub(range.start),
        }
    }

    /// The same for one row. Each is its own inverse.
    pub fn orient_row(self, row: u64, rows: u64) -> u64 {
        self.orient(row..row + 1, rows).start
    }

    /// The rows whose runs are turned around at once, for a pass from the right.
    pub const WINDOW_ROWS: u64 = 1 << 16;

    /// Gives the document array's runs in `rows`, starting from this side.
    pub fn for_each_run(
        self,
        grammar: &Grammar,
        rows: Range<u64>,
        mut visit: impl FnMut(u32, u64),
    ) -> Result<()> {
        if self == Side::Left {
            return grammar.for_each_run(rows, visit);
        }
        let (mut runs, mut end) = (Vec::new(), rows.end);
        while end > rows.start {
            let start = end.saturating_sub(Self::WINDOW_ROWS).max(rows.start);
            grammar.for_each_run(start..end, |document, length| runs.push((document, length)))?;
            runs.drain(..).rev().for_each(|(document, length)| visit(document, length));
            end = start;
        }
        Ok(())
    }
}

/// The documents that a search has met, each with the row where it met it first.
#[derive(Default)]
pub(crate) struct FirstRows {
    /// In the order found.
    found: Vec<(u32, u64)>,
    /// A bit per document, and slack for `read_bits`.
    marks: Vec<u8>,
    document_count: u32,
    /// The search may end once it has found this many.
    expected: usize,
    subranges: Vec<Range<u64>>,
    pub steps: Steps,
}

impl FirstRows {
    /// Forgets the last search, at the cost of what it found.
    pub fn restart(&mut self, document_count: u32, expected: usize) {
        self.found.drain(..).for_each(|(document, _)| self.marks[document as usize / 8] = 0);
        self.marks.resize(document_count as usize / 8 + 9, 0);
        (self.document_count, self.expected) = (document_count, expected);
    }

    /// Takes `row` unless its document is marked already, and says whether it did.
    #[inline]
    pub fn offer(&mut self, document: u32, row: u64) -> bool {
        let (byte, bit) = (document as usize / 8, 1 << (document % 8));
        let is_new = document < self.document_count && self.marks[byte] & bit == 0;
        self.steps.note(|| Step::Row { row, document, is_new });
        if is_new {
            self.marks[byte] |= bit;
            self.found.push((document, row));
        }
        is_new
    }

    /// At least 57 marks, from that of `document` on.
    #[inline]
    pub fn marks_from(&self, document: u64) -> u64 {
        read_bits(&self.marks, document)
    }

    pub fn len(&self) -> usize {
        self.found.len()
    }

    pub fn expected(&self) -> usize {
        self.expected
    }

    pub fn by_document(&mut self) -> &[(u32, u64)] {
        self.found.sort_unstable_by_key(|&(document, _)| document);
        &self.found
    }

    /// Sadakane's recursion over `entries` of an array in which first rows have the lowest values.
    /// `scan` offers an entry's rows, and says whether one was taken. If none was, its subrange holds
    /// nothing new, which is true only because near subranges go first.
    #[inline(always)]
    pub fn visit_minima(
        &mut self,
        minima: &RangeMinimum,
        entries: Range<u64>,
        mut scan: impl FnMut(&mut Self, u64) -> Result<bool>,
    ) -> Result<()> {
        self.subranges.clear();
        self.subranges.push(entries);
        while let Some(entries) = self.subranges.pop() {
            if entries.is_empty() || self.len() >= self.expected {
                continue;
            }
            let lowest = minima.index_of_minimum(entries.start, entries.end - 1);
            self.steps.note(|| Step::Minimum { entries: entries.clone(), lowest });
            if scan(self, lowest)? {
                self.subranges.push(lowest + 1..entries.end);
                self.subranges.push(entries.start..lowest);
            }
        }
        Ok(())
    }
}
