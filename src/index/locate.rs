//! Where patterns occur.

use std::ops::Range;

use super::batch::{Batch, in_threads};
use super::{Index, QueryOptions, Views};
use crate::bwt::samples::Samples;
use crate::error::Result;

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

impl Views<'_> {
    fn locate(
        &self,
        samples: &Samples,
        patterns: &[impl AsRef<[u8]>],
        options: &QueryOptions,
    ) -> Result<Batch<Location>> {
        let mut locations = Batch::default();
        // Text positions, each with its strand in the lowest bit.
        let mut found = Vec::new();
        self.for_each_chunk(patterns, options.strands, |matches| {
            for (search, (rows, codes)) in matches.rows.iter().zip(&matches.patterns).enumerate() {
                let strand = search % matches.strands;
                let room = options.max_locations.unwrap_or(u64::MAX) - found.len() as u64;
                let rows = rows.start.max(rows.end.saturating_sub(room))..rows.end;
                let codes = &matches.codes.bytes()[codes.clone()];
                samples.for_each_position(&self.bwt, codes, rows, |position| {
                    found.push(position << 1 | strand as u64)
                })?;
                if strand + 1 == matches.strands {
                    self.drain_into(&mut found, &mut locations.items);
                    locations.end_query();
                }
            }
            Ok(())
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
