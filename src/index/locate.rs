//! Where patterns occur.

use std::ops::Range;

use super::batch::{Batch, in_threads};
use super::inexact::{Spelling, Variants};
use super::positions::Positions;
use super::query::slices;
use super::{Index, QueryOptions, Views};
use crate::alphabet::Alphabet;
use crate::bwt::samples::{Found, Samples, Visitor};
use crate::error::{Error, ErrorKind, Result};

/// The rows that are walked to their samples at a time.
const WINDOW_ROWS: usize = 1 << 12;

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
    /// Whether it is the pattern's reverse complement that starts there. Never set where the pattern
    /// matches as well, as a palindrome does.
    pub reverse: bool,
}

/// Where the suffix of a row starts.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Place {
    pub record: u64,
    /// From the record's start.
    pub offset: u64,
}

/// The section that turns rows into text positions.
#[derive(Clone, Copy)]
pub(crate) enum Locator<'v, 'a> {
    /// The R-Index's samples: a few cache misses per row.
    RIndex(&'v Samples<'a>),
    /// The sparse samples of every DNA index: a few hundred steps per row.
    Sparse(&'v Positions<'a>),
}

/// What a string that is being located is to its pattern.
#[derive(Clone, Copy)]
struct StringRole {
    /// Whether it matches the pattern's reverse complement.
    reverse: bool,
    /// Whether it is the pattern's last string.
    ends_pattern: bool,
}

/// As many of the last of `rows` as there is room for. They are taken from `room`.
fn last_rows(rows: &Range<u64>, room: &mut u64) -> Range<u64> {
    let taken = (rows.end - rows.start).min(*room);
    *room -= taken;
    rows.end - taken..rows.end
}

#[cold]
fn too_many(locations: u64) -> Error {
    let message = format!("{locations} locations do not fit in memory; put a cap on those of a pattern");
    std::io::Error::new(std::io::ErrorKind::OutOfMemory, message).into()
}

impl<'a> Views<'a> {
    /// The sparse samples, or an error that says how to add them.
    pub fn sparse_positions(&self) -> Result<&Positions<'a>> {
        self.positions.as_ref().ok_or_else(|| {
            let message = match self.catalog.alphabet() {
                Alphabet::Dna => {
                    "the index has no positions, since an earlier dret built it. \
                     Add them with `dret merge INDEX -o INDEX`"
                }
                _ => "only an index of dna has sparse positions",
            };
            Error::new(ErrorKind::MissingMethod, message)
        })
    }

    /// The fastest way that the index has to locate patterns.
    pub fn locator(&self) -> Result<Locator<'_, 'a>> {
        match self.parts.samples() {
            Err(_) if self.catalog.alphabet() == Alphabet::Dna => {
                self.sparse_positions().map(Locator::Sparse)
            }
            samples => samples.map(Locator::RIndex),
        }
    }

    /// The place of each row, which must exist. Give many at once: their walks go side by side.
    pub fn places(&self, rows: &[u64]) -> Result<Vec<Place>> {
        let (catalog, mut positions) = (&self.catalog, rows.to_vec());
        self.sparse_positions()?.locate(&self.bwt, catalog, &mut positions)?;
        let place = |position: u64| {
            let marker = catalog.marker_at(position);
            let offset = position.saturating_sub(catalog.text_start(marker));
            Place { record: catalog.record_of_marker(marker), offset }
        };
        Ok(positions.into_iter().map(place).collect())
    }

    /// Gives the text positions of each pattern in turn, from its last row to its first.
    pub fn for_each_position(&self, locator: Locator, found: &[Found], visit: &mut Visitor) -> Result<()> {
        let positions = match locator {
            Locator::RIndex(samples) => return samples.locate(&self.bwt, found, visit),
            Locator::Sparse(positions) => positions,
        };
        // `ends` has the place in the window where each pattern ends, and the pattern's number.
        let mut flush = |window: &mut Vec<u64>, ends: &mut Vec<(usize, usize)>| -> Result<()> {
            positions.locate(&self.bwt, &self.catalog, window)?;
            let mut start = 0;
            for (end, number) in ends.drain(..) {
                visit(&window[std::mem::replace(&mut start, end)..end], Some(number))?;
            }
            if start < window.len() {
                visit(&window[start..], None)?;
            }
            window.clear();
            Ok(())
        };
        let (mut window, mut ends) = (Vec::new(), Vec::new());
        for (number, pattern) in found.iter().enumerate() {
            for row in pattern.rows.clone().rev() {
                window.push(row);
                if window.len() == WINDOW_ROWS {
                    flush(&mut window, &mut ends)?;
                }
            }
            ends.push((window.len(), number));
        }
        flush(&mut window, &mut ends)
    }

    fn locate(
        &self,
        locator: Locator,
        patterns: &[impl AsRef<[u8]>],
        options: &QueryOptions,
    ) -> Result<Batch<Location>> {
        let (mut locations, cap) = (Batch::default(), options.max_locations.unwrap_or(u64::MAX));
        if options.is_inexact() {
            let spelling = match locator {
                Locator::RIndex(_) => Spelling::Kept,
                Locator::Sparse(_) => Spelling::Dropped,
            };
            self.for_each_variant(patterns, options, spelling, |variants| {
                self.locate_variants(locator, variants, cap, &mut locations)
            })?;
            return Ok(locations);
        }
        self.for_each_chunk(patterns, options.strands, |matches| {
            let mut found = matches.found();
            for strands in found.chunks_mut(matches.strands) {
                let mut room = cap;
                strands.iter_mut().for_each(|strand| strand.rows = last_rows(&strand.rows, &mut room));
            }
            let role = |search| StringRole {
                reverse: search % matches.strands == 1,
                ends_pattern: matches.ends_pattern(search),
            };
            self.locate_strings(locator, &found, role, &mut locations)
        })?;
        Ok(locations)
    }

    fn locate_variants(
        &self,
        locator: Locator,
        variants: &Variants,
        cap: u64,
        locations: &mut Batch<Location>,
    ) -> Result<()> {
        let (mut codes, mut strings, mut roles) = (Vec::new(), Vec::new(), Vec::new());
        for own in variants.by_pattern() {
            let mut room = cap;
            for reverse in [false, true] {
                for variant in own.iter().filter(|variant| variants.is_reverse(variant) == reverse) {
                    let (rows, start) = (last_rows(&variant.rows, &mut room), codes.len());
                    if rows.is_empty() {
                        break;
                    }
                    if matches!(locator, Locator::RIndex(_)) {
                        variants.spell(variant, &mut codes);
                    }
                    strings.push((start..codes.len(), rows));
                    roles.push(StringRole { reverse, ends_pattern: false });
                }
            }
            // A string without rows ends each pattern, since a pattern may have no variant.
            strings.push((0..0, 0..0));
            roles.push(StringRole { reverse: false, ends_pattern: true });
        }
        let found: Vec<Found> =
            strings.into_iter().map(|(span, rows)| Found { codes: &codes[span], rows }).collect();
        self.locate_strings(locator, &found, |string| roles[string], locations)
    }

    /// Adds a list to `locations` for each of `found` that ends a pattern.
    fn locate_strings(
        &self,
        locator: Locator,
        found: &[Found],
        role: impl Fn(usize) -> StringRole,
        locations: &mut Batch<Location>,
    ) -> Result<()> {
        let total =
            found.iter().fold(0u64, |total, Found { rows, .. }| total.saturating_add(rows.end - rows.start));
        locations.items.try_reserve(total as usize).map_err(|_| too_many(total))?;
        // Text positions, each with its strand in the lowest bit.
        let (mut stranded, mut string) = (Vec::new(), 0);
        self.for_each_position(locator, found, &mut |positions, finished| {
            if !positions.is_empty() {
                let strand = u64::from(role(string).reverse);
                stranded.try_reserve(positions.len()).map_err(|_| too_many(total))?;
                stranded.extend(positions.iter().map(|position| position << 1 | strand));
            }
            if finished.is_some_and(|string| role(string).ends_pattern) {
                self.drain_into(&mut stranded, &mut locations.items);
                locations.end_query();
            }
            string += usize::from(finished.is_some());
            Ok(())
        })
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
    /// Costs two backward searches, and then a walk of about 256 steps per occurrence. With
    /// [`Method::RIndex`](crate::Method::RIndex) an occurrence takes only a few cache misses.
    ///
    /// # Errors
    /// [`ErrorKind::MissingMethod`](crate::ErrorKind::MissingMethod) if the index lacks `Method::RIndex` and
    /// is not of DNA, or was built before dret stored positions; otherwise as [`list`](Self::list).
    pub fn locate(&self, pattern: &[u8]) -> Result<Vec<Location>> {
        Ok(self.locate_batch(&[pattern], &QueryOptions::default())?.items)
    }

    /// [`locate`](Self::locate) for many patterns. `options.method` plays no part.
    ///
    /// `options.max_locations` bounds the work as well as the answer. So the occurrences given are not the
    /// first by position, but they are the same on every run, and those on the forward strand go first. A
    /// folder gives as many as its merge would, but not always the same ones.
    ///
    /// # Errors
    /// As `locate`.
    pub fn locate_batch(
        &self,
        patterns: &[impl AsRef<[u8]> + Sync],
        options: &QueryOptions,
    ) -> Result<Batch<Location>> {
        if let Some(folder) = self.folder() {
            return folder.locate(&slices(patterns), options);
        }
        let locator = self.blame(self.views().locator())?;
        self.expect_backtracking(options);
        let locate = |share: Range<usize>| self.views().locate(locator, &patterns[share], options);
        self.blame(in_threads(patterns.len(), options.threads, locate, Batch::append))
    }
}
