//! Backward search one letter at a time, for callers' own algorithms.

use std::fmt;
use std::ops::Range;

use super::{Batch, Index, Views};
use crate::alphabet::{Alphabet, NO_BASE};
use crate::bwt::accelerated;
use crate::error::{Error, ErrorKind, Result};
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
    /// Starts a backward search, at the empty pattern. It costs nothing. It needs an index that is one
    /// file, since each shard of a folder has rows of its own.
    pub fn cursor(&self) -> Cursor<'_> {
        let rows = self.files().map(|file| file.views().bwt.rows()).fold(0, u64::saturating_add);
        Cursor { index: self, low: 0, high: rows, matched: 0 }
    }
}

impl Cursor<'_> {
    /// The pattern with `letter` before it, or `None` if that does not occur. The letter is read as the
    /// index's [`Alphabet`].
    ///
    /// Costs two ranks in the BWT, each at worst a few cache misses, and allocates nothing.
    ///
    /// # Errors
    /// As [`Index::list`], and [`ErrorKind::InvalidArgument`] if the index is a folder.
    pub fn prepend(&self, letter: u8) -> Result<Option<Self>> {
        let views = self.views()?;
        let (alphabet, bwt) = (views.catalog.alphabet(), &views.bwt);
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
        if let Ok(views) = self.views() {
            views.bwt.prefetch(self.low);
            views.bwt.prefetch(self.high);
        }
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
    /// As [`prepend`](Self::prepend).
    pub fn list(&self) -> Result<Vec<Hit>> {
        let (occurrences, mut hits) = (self.low..self.low + self.count(), Batch::default());
        self.index.blame(Tally::with(self.index.document_count(), |tally| {
            self.views()?.list_with_pdl(&[occurrences], 1, tally, &mut hits)
        }))?;
        Ok(hits.items)
    }

    #[inline]
    fn views(&self) -> Result<&Views<'_>> {
        if self.index.folder().is_some() {
            let cause = "a cursor needs an index that is one file; open each shard, or merge them";
            return self.index.blame(Err(Error::new(ErrorKind::InvalidArgument, cause)));
        }
        Ok(self.index.views())
    }
}

impl fmt::Debug for Cursor<'_> {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.debug_struct("Cursor").field("matched", &self.matched).field("rows", &self.rows()).finish()
    }
}
