//! Reads records back out of the BWT.

use std::ops::Range;

use super::{Batch, Index, Views};
use crate::alphabet::END;
use crate::bwt::{self, RunTable, Walker};
use crate::error::{Error, ErrorKind, Result};

/// A table of runs makes text many times faster to read back. It may take this many bytes for each letter that is wanted.
const TABLE_BYTES_PER_LETTER: u64 = 4;

impl Views<'_> {
    /// The records must exist. Under a memory budget, `may_use_table` is false.
    pub(crate) fn extract(&self, records: Range<u64>, may_use_table: bool) -> Result<Batch<u8>> {
        let catalog = &self.catalog;
        let mut batch = Batch::default();
        let mut total = 0;
        for record in records.clone() {
            total += catalog.record_length(record);
            if total > self.bwt.rows() {
                return Err(Error::damaged(super::catalog::SECTION, "its records are longer than the text"));
            }
            batch.ends.push(total as usize);
        }
        batch.items.try_reserve_exact(total as usize).map_err(std::io::Error::from)?;
        batch.items.resize(total as usize, 0);

        // A walk starts at the record's marker, and fills the record's letters from the last.
        let walks = records.zip(&batch.ends).filter_map(|(record, &end)| {
            let length = catalog.record_length(record) as usize;
            (length > 0).then(|| (catalog.marker_of(record), end - length..end))
        });
        let table_bytes = if may_use_table { TABLE_BYTES_PER_LETTER * total } else { 0 };
        let table = RunTable::if_useful(&self.bwt, total, table_bytes)?;
        Walker::with_table(&self.bwt, total, table.as_ref()).run(
            walks,
            #[inline(always)]
            |unfilled, _, symbol| match (unfilled.next_back(), symbol) {
                (None, END) => Ok(false),
                (None, _) | (_, END) => {
                    Err(Error::damaged(bwt::SECTION, "a record is not as long as the catalog says"))
                }
                (Some(place), _) => {
                    batch.items[place] = catalog.alphabet().letter(symbol);
                    Ok(true)
                }
            },
        )?;
        Ok(batch)
    }
}

impl Index<'_> {
    /// The letters of a record, as they were indexed: DNA and protein in upper case, and in DNA, U as T
    /// and every other letter than A, C, G and T as N. Text comes back unchanged.
    ///
    /// Costs a cache miss per letter. [`extract_batch`](Self::extract_batch) overlaps them.
    ///
    /// # Errors
    /// [`ErrorKind::InvalidArgument`] if there is no such record, and [`ErrorKind::Damaged`].
    pub fn extract(&self, record: u64) -> Result<Vec<u8>> {
        Ok(self.extract_batch(record..record.saturating_add(1))?.items)
    }

    /// [`extract`](Self::extract) for a range of records, such as a document's. A large batch of text or
    /// protein is read through a temporary table, which takes up to 4 bytes for each of its letters.
    ///
    /// # Errors
    /// As `extract`.
    pub fn extract_batch(&self, records: Range<u64>) -> Result<Batch<u8>> {
        let count = self.record_count();
        if records.end > count {
            let message = format!("there is no record {}: the index has {count}", records.start.max(count));
            return self.blame(Err(Error::new(ErrorKind::InvalidArgument, message)));
        }
        match self.folder() {
            Some(folder) => folder.extract(records),
            None => self.blame(self.views().extract(records, true)),
        }
    }
}
