//! Sada: first rows from a range minimum over each row's previous row of the same document
//! (Muthukrishnan 2002; Sadakane 2007).
//!
//! A row is its document's first in a range just when that previous row lies before the range, so
//! first rows have the lowest values. The values are not stored: about 4.5 bits per row in all.

use std::ops::Range;

use super::first_rows::{FirstRows, Side};
use crate::error::Result;
use crate::format::Fields;
use crate::grammar::Grammar;
use crate::succinct::{Miss, RangeMinimum};

/// Fields: a range minimum for each side.
pub(crate) struct Sada<'a> {
    pub sides: [RangeMinimum<'a>; 2],
}

impl<'a> Sada<'a> {
    pub fn read(fields: &mut Fields<'a>, rows: u64) -> Result<Self> {
        let sides = [RangeMinimum::read(fields)?, RangeMinimum::read(fields)?];
        fields.require(sides.iter().all(|side| side.len() == rows), "it is not as long as the BWT")?;
        Ok(Sada { sides })
    }

    #[inline]
    pub fn prefetch(&self, rows: Range<u64>, side: Side, miss: Miss) {
        let minima = &self.sides[side as usize];
        let entries = side.orient(rows, minima.len());
        minima.prefetch(entries.start, miss);
        minima.prefetch(entries.end, miss);
    }

    #[inline(always)]
    pub fn find(&self, grammar: &Grammar, rows: Range<u64>, side: Side, first: &mut FirstRows) -> Result<()> {
        let minima = &self.sides[side as usize];
        first.visit_minima(
            minima,
            side.orient(rows, minima.len()),
            #[inline(always)]
            |first, entry| {
                let row = side.orient_row(entry, minima.len());
                Ok(first.offer(grammar.document_at(row)?, row))
            },
        )
    }
}

/// Takes the document array from one side, and writes that side's half.
#[cfg(feature = "build")]
pub(crate) struct SadaEncoder {
    minima: crate::succinct::RangeMinimumEncoder,
    /// Rows count from 1 here, and 0 is none.
    last_rows: Vec<u64>,
    row: u64,
}

#[cfg(feature = "build")]
impl SadaEncoder {
    pub fn new(rows: u64, document_count: u32) -> Self {
        let minima = crate::succinct::RangeMinimumEncoder::new(rows);
        SadaEncoder { minima, last_rows: vec![0; document_count as usize], row: 0 }
    }

    #[inline]
    pub fn push_run(&mut self, document: u32, length: u64) {
        for _ in 0..length {
            self.row += 1;
            self.minima.push(std::mem::replace(&mut self.last_rows[document as usize], self.row));
        }
    }

    pub fn write(self, out: &mut crate::format::FieldWriter) -> Result<()> {
        self.minima.write(out)
    }
}
