//! Sparse samples of the suffix array, which locate any row of a DNA index by a short walk.
//!
//! The rows of every 512th position of the text are kept, and so is the record of each row that starts one.
//! Walking back through the text from any row meets one or the other within 512 steps, and 256 on average.
//!
//! Every step asks whether its row is sampled, and nearly always it is not. So the sampled rows are grouped
//! in *buckets* of 4,096 rows, and their lowest bytes stand side by side: one comparison of 16 bytes rules out
//! a whole bucket. A sample takes about `15 + log(samples)` bits, or 0.07 bits per base in all.

use std::ops::Range;

use super::Catalog;
use crate::alphabet::{DNA_A, END};
use crate::bwt::{Bwt, accelerated};
use crate::error::{Error, Flaw, Result, ensure};
use crate::format::Section;
use crate::succinct::{LANES, Packed, low_mask, prefetch};

const BUCKET_SHIFT: u32 = 12;
/// The longest walk that a file may ask for is 2 to this power.
const MAX_SPACING_SHIFT: u32 = 12;
/// The lowest bytes that are compared at once.
const COMPARED: usize = 16;

/// Fields: the shift of the spacing; each bucket's first sample, and then the number of samples; for each
/// sample in row order, its row's lowest byte, then the rest of its offset in the bucket, then its position
/// over the spacing; for each end marker in the BWT, the marker of the record that starts in its row.
#[derive(Clone, Copy)]
pub(crate) struct Positions<'a> {
    spacing_shift: u32,
    bucket_starts: Packed<'a>,
    low_bytes: &'a [u8],
    high_bits: Packed<'a>,
    quotients: Packed<'a>,
    start_markers: Packed<'a>,
}

/// A walk back through the text from one of the rows that were asked for.
struct RowWalk {
    /// Where its answer goes.
    slot: usize,
    row: u64,
    steps: u64,
    /// The samples in the bucket of `row`.
    candidates: Range<usize>,
}

#[cold]
fn damaged(cause: &str) -> Error {
    Error::damaged(Positions::SECTION, cause)
}

impl<'a> Positions<'a> {
    pub const SECTION: &'static str = "positions";
    pub const ENCODING: u32 = 1;

    pub fn open(section: &Section<'a>, rows: u64, markers: u64) -> Result<Self> {
        let fields = &mut section.fields();
        let spacing_shift = fields.number_up_to(MAX_SPACING_SHIFT.into(), "the shift of the spacing")? as u32;
        let samples = rows.div_ceil(1 << spacing_shift);
        Ok(Positions {
            spacing_shift,
            bucket_starts: Packed::read_exactly(fields, rows.div_ceil(1 << BUCKET_SHIFT) + 1)?,
            low_bytes: fields.array_of(samples)?,
            high_bits: Packed::read_exactly(fields, samples)?,
            quotients: Packed::read_exactly(fields, samples)?,
            start_markers: Packed::read_exactly(fields, markers)?,
        })
    }

    /// The positions that are multiples of this are sampled.
    pub fn spacing(&self) -> u64 {
        1 << self.spacing_shift
    }

    /// The row and the position of each sample in the buckets that `rows` touch, in row order.
    pub fn samples(&self, rows: Range<u64>) -> impl Iterator<Item = (u64, u64)> {
        let end = rows.end.div_ceil(1 << BUCKET_SHIFT).min(self.bucket_starts.len() - 1);
        (rows.start >> BUCKET_SHIFT..end).flat_map(move |bucket| {
            let first_row = bucket << BUCKET_SHIFT;
            let sample = move |sample| (first_row.wrapping_add(self.offset(sample)), self.position(sample));
            self.candidates(first_row).map(sample)
        })
    }

    /// The marker of the record that starts in `row`, where the BWT has an end marker.
    pub fn marker_starting_at(&self, bwt: &Bwt, row: u64) -> u64 {
        self.start_markers.get(bwt.lf(END, row))
    }

    /// The position of `row`, if it is sampled.
    pub fn sampled(&self, row: u64) -> Option<u64> {
        self.find(row, self.candidates(row))
    }

    #[inline(always)]
    fn offset(&self, sample: usize) -> u64 {
        self.high_bits.get(sample as u64) << 8 | u64::from(self.low_bytes[sample])
    }

    #[inline(always)]
    fn position(&self, sample: usize) -> u64 {
        self.quotients.get(sample as u64) << self.spacing_shift
    }

    /// Always samples that exist, and no more than a bucket has rows.
    #[inline(always)]
    fn candidates(&self, row: u64) -> Range<usize> {
        let bucket = row >> BUCKET_SHIFT;
        let end = self.bucket_starts.get(bucket + 1).min(self.low_bytes.len() as u64);
        self.bucket_starts.get(bucket).clamp(end.saturating_sub(1 << BUCKET_SHIFT), end) as usize
            ..end as usize
    }

    #[inline(always)]
    fn find(&self, row: u64, candidates: Range<usize>) -> Option<u64> {
        const ONES: u128 = u128::MAX / 0xff;
        let offset = row & low_mask(BUCKET_SHIFT);
        let is_row = |&sample: &usize| self.offset(sample) == offset;
        let mut first = candidates.start;
        while first < candidates.end {
            let Some(bytes) = self.low_bytes[first..].first_chunk::<COMPARED>() else {
                return (first..candidates.end).find(is_row).map(|sample| self.position(sample));
            };
            // Sets the top bit of each byte that equals the row's, and now and then of one that does not.
            let differences = u128::from_le_bytes(*bytes) ^ (ONES * u128::from(row as u8));
            let mut equal = differences.wrapping_sub(ONES) & !differences & ONES << 7;
            while equal != 0 {
                let sample = first + equal.trailing_zeros() as usize / 8;
                if sample < candidates.end && is_row(&sample) {
                    return Some(self.position(sample));
                }
                equal &= equal - 1;
            }
            first += COMPARED;
        }
        None
    }

    /// Replaces each row, which must exist, by its text position. The walks go side by side, so that their
    /// cache misses overlap.
    pub fn locate(&self, bwt: &Bwt, catalog: &Catalog, rows: &mut [u64]) -> Result<()> {
        let (mut walks, mut waiting) = (Vec::with_capacity(LANES), 0..rows.len());
        accelerated(
            #[inline(always)]
            || {
                while !(walks.is_empty() && waiting.is_empty()) {
                    for slot in waiting.by_ref().take(LANES - walks.len()) {
                        bwt.prefetch(rows[slot]);
                        walks.push(RowWalk { slot, row: rows[slot], steps: 0, candidates: 0..0 });
                    }
                    for walk in &mut walks {
                        walk.candidates = self.candidates(walk.row);
                        prefetch(self.low_bytes, walk.candidates.start);
                    }
                    let mut lane = 0;
                    while let Some(walk) = walks.get_mut(lane) {
                        match self.advance(bwt, catalog, walk)? {
                            Some(position) => rows[walks.swap_remove(lane).slot] = position,
                            None => lane += 1,
                        }
                    }
                }
                Ok(())
            },
        )
    }

    /// Gives the position at which a walk began, or else takes it one step back.
    #[inline(always)]
    fn advance(&self, bwt: &Bwt, catalog: &Catalog, walk: &mut RowWalk) -> Result<Option<u64>> {
        let reached = match self.find(walk.row, walk.candidates.clone()) {
            Some(position) => position,
            None => match bwt.step_back(walk.row, DNA_A) {
                (END, _) => catalog.text_start(self.marker_starting_at(bwt, walk.row)),
                _ if walk.steps + 1 == self.spacing() => return Err(damaged("a walk met no sample")),
                (_, row) => {
                    bwt.prefetch(row);
                    self.bucket_starts.prefetch(row >> BUCKET_SHIFT);
                    (walk.row, walk.steps) = (row, walk.steps + 1);
                    return Ok(None);
                }
            },
        };
        let position = reached.checked_add(walk.steps).filter(|&position| position < bwt.rows());
        position.map(Some).ok_or_else(|| damaged("a sample leads out of the text"))
    }

    /// Checks that the buckets share out the samples, in row order. If a walk through the text then finds
    /// each sampled position at its row, no sample is left that could be wrong.
    pub fn check_order(&self, rows: u64) -> Result<(), Flaw> {
        let starts = &self.bucket_starts;
        let is_shared_out = starts.get(0) == 0
            && starts.iter().is_sorted()
            && starts.get(starts.len() - 1) == self.low_bytes.len() as u64;
        ensure!(is_shared_out, "its buckets do not share out its samples");
        ensure!(
            self.quotients.iter().all(|quotient| quotient < self.quotients.len()),
            "a sample is past the text"
        );
        ensure!(
            self.high_bits.iter().all(|bits| bits >> (BUCKET_SHIFT - 8) == 0),
            "a row is past its bucket"
        );
        ensure!(self.samples(0..rows).is_sorted_by(|one, next| one.0 < next.0), "its rows are out of order");
        Ok(())
    }
}

#[cfg(feature = "build")]
pub(crate) use encoder::PositionSamples;

#[cfg(feature = "build")]
mod encoder {
    use std::cmp::Reverse;
    use std::io::Write;
    use std::sync::atomic::Ordering::Relaxed;
    use std::sync::atomic::{AtomicU64, AtomicUsize};

    use rayon::prelude::*;

    use super::*;
    use crate::bwt::{self, Walker};
    use crate::format::FieldWriter;
    use crate::succinct::write_packed;

    const SPACING_SHIFT: u32 = 9;
    /// Keeps a walker's table of guesses within what the budget allows each thread.
    const GUESSES: u64 = 1 << 19;

    /// What the section is written from. A sorter or a walk through the whole text collects it.
    pub(crate) struct PositionSamples {
        /// The row of each sampled position, in text order.
        pub rows: Vec<AtomicU64>,
        /// For each end marker in the BWT, the marker of the record that starts in its row.
        pub start_markers: Vec<u64>,
    }

    fn zeros(count: u64) -> Vec<AtomicU64> {
        (0..count).map(|_| AtomicU64::new(0)).collect()
    }

    impl PositionSamples {
        /// Room for the samples of a text of this length.
        pub fn rows_for(text_len: u64) -> Vec<AtomicU64> {
            zeros(text_len.div_ceil(1 << SPACING_SHIFT))
        }

        #[inline(always)]
        pub fn is_sampled(position: u64) -> bool {
            position & low_mask(SPACING_SHIFT) == 0
        }

        /// Keeps `row` if `position` is sampled.
        #[inline(always)]
        pub fn note(rows: &[AtomicU64], position: u64, row: u64) {
            if Self::is_sampled(position) {
                rows[(position >> SPACING_SHIFT) as usize].store(row, Relaxed);
            }
        }

        /// Walks through the whole text once, on every thread of the pool.
        pub fn collect(bwt: &Bwt, catalog: &Catalog) -> Result<Self> {
            let (rows, start_markers) = (Self::rows_for(bwt.rows()), zeros(catalog.marker_count()));
            let positions = |marker: u64| catalog.text_start(marker)..catalog.text_start(marker + 1);
            // A record cannot be split, so the longest go first, and the last lanes end together.
            let mut markers: Vec<u64> = (0..catalog.marker_count()).collect();
            markers.sort_unstable_by_key(|&marker| Reverse(positions(marker).end - positions(marker).start));
            let next = AtomicUsize::new(0);
            (0..rayon::current_num_threads()).into_par_iter().try_for_each(|_| {
                let taken = std::iter::from_fn(|| markers.get(next.fetch_add(1, Relaxed)).copied()).fuse();
                Walker::new(bwt, GUESSES).run(
                    taken.map(|marker| (marker, (marker, positions(marker)))),
                    #[inline(always)]
                    |(marker, unvisited), row, symbol_before| {
                        unvisited.end -= 1;
                        // An added index may have right checksums and wrong contents.
                        if unvisited.is_empty() != (symbol_before == END) {
                            return Err(Error::damaged(
                                bwt::SECTION,
                                "a record is not as long as the catalog says",
                            ));
                        }
                        Self::note(&rows, unvisited.end, row);
                        if symbol_before == END
                            && let Some(start) = start_markers.get(bwt.lf(END, row) as usize)
                        {
                            start.store(*marker, Relaxed);
                        }
                        Ok(symbol_before != END)
                    },
                )
            })?;
            Ok(PositionSamples {
                rows,
                start_markers: start_markers.into_iter().map(AtomicU64::into_inner).collect(),
            })
        }
    }

    impl Positions<'_> {
        /// The most memory that collecting and writing the samples take: two words for each sample and each marker.
        pub fn memory_needed(rows: u64, markers: u64) -> u64 {
            16 * (rows.div_ceil(1 << SPACING_SHIFT) + markers)
        }

        pub fn write(out: &mut FieldWriter, samples: PositionSamples, text_len: u64) -> Result<()> {
            let PositionSamples { rows, start_markers } = samples;
            let row = |quotient: &u64| rows[*quotient as usize].load(Relaxed);
            let mut quotients: Vec<u64> = (0..rows.len() as u64).collect();
            quotients.par_sort_unstable_by_key(row);
            let bucket_starts = (0..=text_len.div_ceil(1 << BUCKET_SHIFT)).scan(0, |start, bucket| {
                let is_earlier = |quotient: &&u64| row(quotient) >> BUCKET_SHIFT < bucket;
                *start += quotients[*start..].iter().take_while(is_earlier).count();
                Some(*start as u64)
            });

            out.number(SPACING_SHIFT.into())?;
            write_packed(out, bucket_starts)?;
            out.streamed_array(quotients.len() as u64, |out| {
                let low_bytes = |chunk: &[u64]| chunk.iter().map(|at| row(at) as u8).collect::<Vec<_>>();
                Ok(quotients.chunks(1 << 12).try_for_each(|chunk| out.write_all(&low_bytes(chunk)))?)
            })?;
            write_packed(
                out,
                quotients.iter().map(|quotient| (row(quotient) & low_mask(BUCKET_SHIFT)) >> 8),
            )?;
            write_packed(out, quotients.iter().copied())?;
            write_packed(out, start_markers.iter().copied())
        }
    }
}
