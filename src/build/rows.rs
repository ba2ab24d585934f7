//! The sorted rows, which sorting and merging produce and from which every section is made.

use std::ops::Range;

use crate::alphabet::{Alphabet, Symbol};
use crate::bwt::{BwtPlan, Encoding, RunSource};
use crate::error::Result;
use crate::index::positions::PositionSamples;
use crate::scratch::{Column, ColumnWriter, Spill, Workspace};

use super::BwtEncoding;

/// What all the rows of one build share.
pub(super) struct Shape<'w> {
    pub alphabet: Alphabet,
    pub documents: u32,
    pub workspace: &'w Workspace,
    /// True for DNA. Tests of billions of rows turn it off, since it takes a step for each row.
    pub samples_positions: bool,
}

impl Shape<'_> {
    pub fn symbol_writer(&self) -> ColumnWriter {
        ColumnWriter::new(self.workspace, self.alphabet.symbol_count() as u32 - 1)
    }

    pub fn document_writer(&self) -> ColumnWriter {
        ColumnWriter::new(self.workspace, self.documents - 1)
    }
}

/// A BWT's section in a temporary file.
pub(super) type EncodedBwt = (Encoding, Spill);

/// The suffixes of some of the records, in order.
pub(super) struct Rows {
    /// The BWT.
    pub symbols: Column,
    /// The document array.
    pub documents: Column,
    /// The rows of each symbol.
    pub counts: Vec<u64>,
    /// The records' markers, by their numbers in the whole collection, rising.
    pub markers: Vec<u64>,
    /// The BWT's section, where an added index has it ready.
    pub encoded: Option<EncodedBwt>,
    /// The samples of positions, where the sorter saw the whole collection. They spare a walk through the text.
    pub positions: Option<PositionSamples>,
}

impl Rows {
    pub fn len(&self) -> u64 {
        self.symbols.rows()
    }

    /// Drops the rows of documents past the last of `shape`. A row's symbol comes from its own record, and
    /// no order among the others depends on it, so what is left is the BWT of the other documents.
    pub fn without_removed(self, shape: &Shape) -> Result<Rows> {
        let (mut symbols, mut documents, mut dropped) =
            (shape.symbol_writer(), shape.document_writer(), shape.symbol_writer());
        let mut reader = self.symbols.reader();
        self.documents.try_for_each(|document, length| {
            if document >= shape.documents {
                return reader.copy_to(&mut dropped, length);
            }
            documents.push(document, length);
            reader.copy_to(&mut symbols, length)
        })?;
        let mut counts = self.counts.clone();
        dropped.finish()?.try_for_each(|symbol, length| {
            counts[symbol as usize] -= length;
            Ok(())
        })?;
        Ok(Rows {
            symbols: symbols.finish()?,
            documents: documents.finish()?,
            counts,
            markers: self.markers,
            encoded: None,
            positions: None,
        })
    }

    pub fn plan(&self, alphabet: Alphabet, wanted: Option<BwtEncoding>) -> Result<BwtPlan> {
        BwtPlan::new(&self.symbols, alphabet, self.symbols.runs(), &self.counts, wanted)
    }
}

impl RunSource for Column {
    #[inline(always)]
    fn try_for_each_run(&self, mut visit: impl FnMut(Symbol, u64) -> Result<()>) -> Result<()> {
        self.try_for_each(
            #[inline(always)]
            |symbol, length| visit(symbol as Symbol, length),
        )
    }

    #[inline(always)]
    fn try_for_each_run_in(
        &self,
        rows: Range<u64>,
        mut visit: impl FnMut(Symbol, u64) -> Result<()>,
    ) -> Result<()> {
        self.try_for_each_in(
            rows,
            #[inline(always)]
            |symbol, length| visit(symbol as Symbol, length),
        )
    }

    fn for_each_piece_below(&self, bound: Symbol, mut visit: impl FnMut(Symbol, u64, u64)) -> Result<()> {
        self.for_each_below(bound.into(), |symbol, row, length| visit(symbol as Symbol, row, length))
    }
}
