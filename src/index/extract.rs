//! Reads records back out of the BWT.

use std::ops::Range;

use super::{Batch, Index, Views};
use crate::alphabet::END;
use crate::bwt::{self, Walker};
use crate::error::{Error, ErrorKind, Result};

impl Views<'_> {
    fn extract(&self, records: Range<u64>) -> Result<Batch<u8>> {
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
        Walker::new(&self.bwt, total).run(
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

    /// [`extract`](Self::extract) for a range of records, such as a document's.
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
            None => self.blame(self.views().extract(records)),
        }
    }
}
