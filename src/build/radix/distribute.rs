//! Puts suffixes into their buckets, on all threads.
//!
//! The input is cut into parts. Each part's suffixes are counted by bucket first, so every part knows where to write.

use std::ops::Range;
use std::sync::atomic::{AtomicU64, Ordering};

use rayon::prelude::*;

use super::entry::EntryLayout;
use super::text::PackedText;
use crate::bwt::accelerated;
use crate::succinct::prefetch;

const PARTS_PER_THREAD: u64 = 4;
const LEAST_PART: u64 = 1 << 16;
/// A part's counts have 32 bits.
const LONGEST_PART: u64 = 1 << 31;

pub(super) struct Distribution {
    /// Each part, with its count for each bucket.
    parts: Vec<(Range<u64>, Vec<u32>)>,
    /// The suffixes in each bucket.
    pub sizes: Vec<usize>,
}

/// Where one part writes.
pub(super) struct PartWriter<'w> {
    text: &'w PackedText<'w>,
    layout: EntryLayout,
    entries: &'w [AtomicU64],
    first_bucket: usize,
    next_places: Vec<usize>,
}

impl PartWriter<'_> {
    /// Adds the suffix at `position`, if its bucket is one of those being filled.
    #[inline(always)]
    pub fn push(&mut self, position: u64) {
        let window = self.text.window(position);
        if let Some(place) =
            self.next_places.get_mut(self.layout.bucket(&window).wrapping_sub(self.first_bucket))
        {
            self.entries[*place].store(self.layout.entry(position, &window), Ordering::Relaxed);
            prefetch(self.entries, *place + 8);
            *place += 1;
        }
    }
}

impl Distribution {
    /// Cuts `0..len` at multiples of 64, and calls `count` with each part.
    pub fn new(len: u64, layout: EntryLayout, count: impl Fn(Range<u64>) -> Vec<u32> + Sync) -> Self {
        let parts = PARTS_PER_THREAD * rayon::current_num_threads() as u64;
        let step = len.div_ceil(parts).clamp(LEAST_PART, LONGEST_PART).next_multiple_of(64);
        let parts =
            (0..len.div_ceil(step)).into_par_iter().map(|number| number * step..len.min((number + 1) * step));
        let parts: Vec<_> = parts.map(|part| (part.clone(), count(part))).collect();
        let size = |bucket: usize| parts.iter().map(|(_, counts)| counts[bucket] as usize).sum();
        Distribution { sizes: (0..layout.buckets()).map(size).collect(), parts }
    }

    /// Writes the entries of `buckets` to the start of `entries`. `push_part` must push all suffixes of a part that belong
    /// to these buckets, and should be `#[inline(always)]`.
    pub fn fill(
        &self,
        buckets: Range<usize>,
        text: &PackedText,
        layout: EntryLayout,
        entries: &[AtomicU64],
        push_part: impl Fn(Range<u64>, &mut PartWriter) + Sync,
    ) {
        let starts =
            self.sizes[buckets.clone()].iter().scan(0, |end, size| Some(std::mem::replace(end, *end + size)));
        let (mut places, mut writers) = (starts.collect::<Vec<_>>(), Vec::new());
        for (_, counts) in &self.parts {
            writers.push(PartWriter {
                text,
                layout,
                entries,
                first_bucket: buckets.start,
                next_places: places.clone(),
            });
            places
                .iter_mut()
                .zip(&counts[buckets.clone()])
                .for_each(|(place, &count)| *place += count as usize);
        }
        self.parts.par_iter().zip(writers).with_max_len(1).for_each(|((part, _), writer)| {
            accelerated(
                #[inline(always)]
                || push_part(part.clone(), &mut { writer }),
            )
        });
    }

    /// Cuts the entries that [`fill`](Self::fill) wrote into their buckets.
    pub fn split<'e>(&self, buckets: Range<usize>, mut entries: &'e mut [u64]) -> Vec<&'e mut [u64]> {
        let bucket = |&size: &usize| entries.split_off_mut(..size).expect("the buckets fit the entries");
        self.sizes[buckets].iter().map(bucket).collect()
    }
}
