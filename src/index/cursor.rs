//! Backward search one letter at a time, for callers' own algorithms.

use std::fmt;
use std::ops::Range;

use super::{Batch, Index};
use crate::alphabet::{Alphabet, NO_BASE};
use crate::bwt::accelerated;
use crate::error::Result;
use crate::listing::{Hit, Tally};

/// A pattern that occurs in an index, and that grows to the left one letter at a time.
///
/// A cursor is a small `Copy` value, so backtracking is keeping the old one. It matches the records as they
/// were given: for the other strand of DNA, search the reverse complement as well.
///
/// ```
/// # let folder = tempfile::tempdir()?;
/// # let path = folder.path().join("refs.dret");
/// # let mut options = dret::BuildOptions::default();
/// # options.alphabet = Some(dret::Alphabet::Dna);
/// # let mut builder = dret::Builder::new(&path, &options)?;
/// # builder.add_record("one", "r", "GATTACAGGATCC")?;
/// # builder.finish()?;
/// let index = dret::Index::open(&path)?; // GATTACAGGATCC
///
/// // The longest end of a read that occurs.
/// let mut cursor = index.cursor();
/// for &letter in b"CCCCTACAGG".iter().rev() {
///     let Some(longer) = cursor.prepend(letter)? else { break };
///     cursor = longer;
/// }
/// assert_eq!((cursor.matched(), cursor.count()), ("TACAGG".len(), 1));
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Copy)]
pub struct Cursor<'a> {
    index: &'a Index<'a>,
    low: u64,
    high: u64,
    matched: usize,
}

impl Index<'_> {
    /// Starts a backward search, at the empty pattern. It costs nothing.
    pub fn cursor(&self) -> Cursor<'_> {
        Cursor { index: self, low: 0, high: self.views().bwt.rows(), matched: 0 }
    }
}

impl Cursor<'_> {
    /// The pattern with `letter` before it, or `None` if that does not occur. The letter is read as the
    /// index's [`Alphabet`].
    ///
    /// Costs two ranks in the BWT, each at worst a few cache misses, and allocates nothing.
    ///
    /// # Errors
    /// As [`Index::list`].
    pub fn prepend(&self, letter: u8) -> Result<Option<Self>> {
        let (alphabet, bwt) = (self.index.alphabet(), &self.index.views().bwt);
        let code = alphabet.code(letter);
        if alphabet == Alphabet::Dna && code == NO_BASE {
            return Ok(None);
        }
        let symbol = alphabet.symbol(code);
        let (low, high) = accelerated(
            #[inline(always)]
            || (bwt.lf(symbol, self.low), bwt.lf(symbol, self.high)),
        );
        self.index.blame(bwt.require_rows(low..high))?;
        Ok((low < high).then_some(Cursor { low, high, matched: self.matched + 1, ..*self }))
    }

    /// Starts to fetch the memory that the next [`prepend`](Self::prepend) reads, and returns at once. Step
    /// a few dozen cursors in turn, with this call after each step, and their cache misses overlap. It helps
    /// only in DNA, and changes no result.
    pub fn prefetch(&self) {
        let bwt = &self.index.views().bwt;
        bwt.prefetch(self.low);
        bwt.prefetch(self.high);
    }

    /// The pattern's number of letters.
    pub fn matched(&self) -> usize {
        self.matched
    }

    /// The pattern's suffix-array interval: the ranks of the suffixes that start with it, among all suffixes
    /// of all records. Patterns of one length have the same rows only if they are the same pattern.
    pub fn rows(&self) -> Range<u64> {
        self.low..self.high
    }

    /// The pattern's occurrences, in constant time. The empty pattern has none, as in [`Index::count`].
    pub fn count(&self) -> u64 {
        if self.matched == 0 { 0 } else { self.high - self.low }
    }

    /// The documents that hold the pattern, by number, each with its frequency.
    ///
    /// Costs a look-up that does not grow with the number of occurrences.
    ///
    /// # Errors
    /// As [`Index::list`].
    pub fn list(&self) -> Result<Vec<Hit>> {
        let (occurrences, mut hits) = (self.low..self.low + self.count(), Batch::default());
        self.index.blame(Tally::with(self.index.document_count(), |tally| {
            self.index.views().list_with_pdl(&[occurrences], 1, tally, &mut hits)
        }))?;
        Ok(hits.items)
    }
}

impl fmt::Debug for Cursor<'_> {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.debug_struct("Cursor").field("matched", &self.matched).field("rows", &self.rows()).finish()
    }
}
