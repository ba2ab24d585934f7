//! Ranks the suffixes of the [difference cover](super::cover).
//!
//! They are sorted by their first period as any suffixes are. Ties are then broken by prefix doubling: suffixes that agree
//! for `n` periods are in the order of the samples `n` periods further on. A round touches only what is still tied.

use std::sync::atomic::{AtomicU32, Ordering};

use rayon::prelude::*;

use super::cover::{self, SAMPLES_PER_PERIOD};
use super::distribute::Distribution;
use super::entry::{EntryLayout, is_tied};
use super::text::PackedText;
use super::ties::BucketSorter;
use crate::error::Result;
use crate::scratch::Pages;
use crate::succinct::prefetch;

const PREFETCH_DISTANCE: usize = 16;

/// A sample's number below its rank. The rank of tied samples is the number of those known to be smaller.
#[inline(always)]
fn ranked(rank: u64, sample: u64) -> u64 {
    rank << 32 | sample
}

#[inline(always)]
fn sample_of(ranked: u64) -> u64 {
    ranked & u64::from(u32::MAX)
}

#[inline(always)]
fn have_one_rank(one: &u64, other: &u64) -> bool {
    one >> 32 == other >> 32
}

/// Stores the ranks of a bucket's samples, and shortens the bucket to those that are still tied.
fn store_ranks(bucket: &mut &mut [u64], ranks: &[AtomicU32]) {
    let (mut kept, mut is_like_previous) = (0, false);
    for index in 0..bucket.len() {
        bucket.get(index + PREFETCH_DISTANCE).inspect(|&&ahead| prefetch(ranks, sample_of(ahead) as usize));
        let sample = bucket[index];
        ranks[sample_of(sample) as usize].store((sample >> 32) as u32, Ordering::Relaxed);
        let is_like_next = bucket.get(index + 1).is_some_and(|next| have_one_rank(next, &sample));
        bucket[kept] = sample;
        kept += usize::from(is_like_next | is_like_previous);
        is_like_previous = is_like_next;
    }
    *bucket = &mut std::mem::take(bucket)[..kept];
}

/// Orders each group of tied samples by the ranks of the samples `ahead` further on, and gives them their new ranks.
fn refine(bucket: &mut [u64], ranks: &[AtomicU32], ahead: u64) {
    let (mut start, mut fetched) = (0, 0);
    while let Some(&first) = bucket.get(start) {
        let end = start + bucket[start..].iter().take_while(|other| have_one_rank(other, &first)).count();
        while fetched < bucket.len().min(end + PREFETCH_DISTANCE) {
            prefetch(ranks, (sample_of(bucket[fetched]) + ahead) as usize);
            fetched += 1;
        }
        let group = &mut bucket[start..end];
        for member in group.iter_mut() {
            let rank_ahead = ranks[(sample_of(*member) + ahead) as usize].load(Ordering::Relaxed);
            *member = ranked(rank_ahead.into(), sample_of(*member));
        }
        group.sort_unstable();
        let (mut previous, mut rank) = (group[0], first >> 32);
        for (place, member) in (first >> 32..).zip(group) {
            rank = if have_one_rank(member, &previous) { rank } else { place };
            previous = std::mem::replace(member, ranked(rank, sample_of(*member)));
        }
        start = end;
    }
}

/// `entries` must have room for every sample.
pub(super) fn rank_samples(text: &PackedText, entries: &mut Pages<u64>) -> Result<Pages<u32>> {
    let samples = cover::samples_before(text.len);
    // All buckets are filled at once here, and filling more than 4,096 at once is slow.
    let layout = EntryLayout::new(samples.min(1 << 26), text.len);
    let distribution = Distribution::new(samples, layout, |part| {
        let mut counts = vec![0; layout.buckets()];
        part.for_each(|sample| counts[layout.bucket(&text.window(cover::position_of(sample)))] += 1);
        counts
    });
    distribution.fill(
        0..layout.buckets(),
        text,
        layout,
        entries.as_atomics(),
        #[inline(always)]
        |part, writer| part.for_each(|sample| writer.push(cover::position_of(sample))),
    );
    let mut buckets = distribution.split(0..layout.buckets(), entries);
    BucketSorter { text, layout, ranks: None, documents: None }.sort_all(&mut buckets);

    let first_ranks =
        distribution.sizes.iter().scan(0, |end, &size| Some(std::mem::replace(end, *end + size as u64)));
    buckets.par_iter_mut().zip(first_ranks.collect::<Vec<_>>()).for_each(|(bucket, mut rank)| {
        for (place, entry) in (rank..).zip(bucket.iter_mut()) {
            rank = if is_tied(*entry) { rank } else { place };
            *entry = ranked(rank, cover::samples_before(layout.position(*entry)));
        }
    });
    let mut pages = Pages::<u32>::zeroed(samples as usize)?;
    let (ranks, mut ahead) = (pages.as_atomics(), SAMPLES_PER_PERIOD);
    loop {
        buckets.par_iter_mut().for_each(|bucket| store_ranks(bucket, ranks));
        buckets.retain(|bucket| !bucket.is_empty());
        if buckets.is_empty() {
            return Ok(pages);
        }
        buckets.par_iter_mut().for_each(|bucket| refine(bucket, ranks, ahead));
        ahead *= 2;
    }
}
