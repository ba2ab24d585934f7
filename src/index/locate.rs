//! Where patterns occur.

use std::ops::Range;

use super::batch::{Batch, in_threads};
use super::{Index, QueryOptions, Views};
use crate::bwt::samples::{Found, Samples};
use crate::error::{Error, Result};

/// One occurrence of a pattern.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub struct Location {
    /// The document's number.
    pub document: u32,
    /// The record's number among all the index's records, as [`Index::record_name`] takes it.
    pub record: u64,
    /// The first letter of the match in the record as it was given, from 0, whichever the strand.
    pub start: u64,
    /// Whether it is the pattern's reverse complement that starts there. Never set for a palindrome.
    pub reverse: bool,
}

#[cold]
fn too_many(locations: u64) -> Error {
    let message = format!("{locations} locations do not fit in memory; put a cap on those of a pattern");
    std::io::Error::new(std::io::ErrorKind::OutOfMemory, message).into()
}

impl Views<'_> {
    fn locate(
        &self,
        samples: &Samples,
        patterns: &[impl AsRef<[u8]>],
        options: &QueryOptions,
    ) -> Result<Batch<Location>> {
        let mut locations = Batch::default();
        // Text positions, each with its strand in the lowest bit.
        let mut stranded = Vec::new();
        self.for_each_chunk(patterns, options.strands, |matches| {
            let mut found = matches.found();
            let mut total = 0u64;
            for strands in found.chunks_mut(matches.strands) {
                let mut room = options.max_locations.unwrap_or(u64::MAX);
                for Found { rows, .. } in strands {
                    rows.start = rows.start.max(rows.end.saturating_sub(room));
                    room -= rows.end - rows.start;
                    total += rows.end - rows.start;
                }
            }
            locations.items.try_reserve(total as usize).map_err(|_| too_many(total))?;
            let mut search = 0;
            samples.locate(&self.bwt, &found, &mut |positions, finished| {
                let strand = (search % matches.strands) as u64;
                stranded.try_reserve(positions.len()).map_err(|_| too_many(total))?;
                stranded.extend(positions.iter().map(|position| position << 1 | strand));
                if finished.is_some_and(|search| matches.ends_pattern(search)) {
                    self.drain_into(&mut stranded, &mut locations.items);
                    locations.end_query();
                }
                search += usize::from(finished.is_some());
                Ok(())
            })
        })?;
        Ok(locations)
    }

    /// Goes in text order, so that each record is looked up once.
    fn drain_into(&self, found: &mut Vec<u64>, locations: &mut Vec<Location>) {
        let (catalog, first) = (&self.catalog, locations.len());
        let (mut span, mut record, mut document) = (0..0, 0, 0);
        found.sort_unstable();
        locations.extend(found.drain(..).map(|stranded| {
            let position = stranded >> 1;
            if !span.contains(&position) {
                let marker = catalog.marker_at(position);
                span = catalog.text_start(marker)..catalog.text_start(marker + 1);
                record = catalog.record_of_marker(marker);
                document = catalog.document_of(record);
            }
            Location {
                document,
                record,
                start: position.saturating_sub(span.start),
                reverse: stranded & 1 == 1,
            }
        }));
        // The text has its documents in order of name. The sort is stable, and quick on ordered stretches.
        locations[first..].sort_by_key(|location| location.record);
    }
}

impl Index<'_> {
    /// Every occurrence of `pattern`, sorted by document, record and start. In DNA both strands count.
    ///
    /// Costs two backward searches, and then a few cache misses per occurrence.
    ///
    /// # Errors
    /// [`ErrorKind::MissingMethod`](crate::ErrorKind::MissingMethod) unless the index was built with
    /// [`Method::RIndex`](crate::Method::RIndex); otherwise as [`list`](Self::list).
    pub fn locate(&self, pattern: &[u8]) -> Result<Vec<Location>> {
        Ok(self.locate_batch(&[pattern], &QueryOptions::default())?.items)
    }

    /// [`locate`](Self::locate) for many patterns. `options.method` plays no part.
    ///
    /// `options.max_locations` bounds the work as well as the answer. So the occurrences given are not the
    /// first by position, but they are the same on every run, and those on the forward strand go first.
    ///
    /// # Errors
    /// As `locate`.
    pub fn locate_batch(
        &self,
        patterns: &[impl AsRef<[u8]> + Sync],
        options: &QueryOptions,
    ) -> Result<Batch<Location>> {
        let samples = self.blame(self.views().parts.samples())?;
        let locate = |share: Range<usize>| self.views().locate(samples, &patterns[share], options);
        self.blame(in_threads(patterns.len(), options.threads, locate, Batch::append))
    }
}
