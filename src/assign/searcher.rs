//! Runs the criteria's searches, which find rows, and their look-ups, which turn rows into documents.
//!
//! It takes many at a time, and hides whether the index is one file or a folder.

use std::hint::select_unpredictable;
use std::ops::Range;

use super::bitmap::Word;
use super::chance::Chance;
use super::set_cache::SetCache;
use super::shard_rows::ShardRows;
use super::sinks::{Groups, SetBuilder, Sole};
use crate::alphabet::Alphabet;
use crate::bwt::{Search, accelerated};
use crate::error::Result;
use crate::index::{Batch, Index, Views};
use crate::listing::{DocumentArray, DocumentSink, Layout, sampled};

/// In the sampled layout, a larger range takes long to walk from, and is seldom in one document.
const MOST_SOLE_ROWS: u64 = 64;

/// What a batch cost, for tests and benchmarks. Each is about one cache line.
#[derive(Clone, Copy, Debug, Default)]
pub struct Work {
    pub searches: u64,
    pub steps: u64,
    pub look_ups: u64,
}

pub(super) struct Searcher<'s> {
    /// Of the index, or of its first shard.
    views: &'s Views<'s>,
    /// There if the index is a folder. All rows that the searcher gives and takes are then its stand-ins.
    shards: Option<ShardRows<'s>>,
    chance: Chance,
    pub groups: Groups<'s>,
    pub work: Work,
    cache: SetCache,
}

impl<'s> Searcher<'s> {
    /// `groups` has the group of each document, as a number below `documents`, or is empty.
    pub fn new(index: &'s Index<'s>, groups: &'s [u32], documents: u32) -> Self {
        let shards = index.folder().map(|folder| &folder.shards);
        Searcher {
            views: shards.map_or(index, |shards| &shards[0].index).views(),
            shards: shards.map(|shards| ShardRows::new(shards)),
            chance: Chance::of(index),
            groups: Groups { numbers: groups, documents },
            work: Work::default(),
            cache: SetCache::default(),
        }
    }

    pub fn alphabet(&self) -> Alphabet {
        self.views.catalog.alphabet()
    }

    /// A length that chance seldom matches.
    pub fn significant_length(&self) -> usize {
        self.chance.significant_length()
    }

    pub fn shard_count(&self) -> usize {
        self.shards.as_ref().map_or(1, ShardRows::count)
    }

    /// No rows from earlier chunks may be used after this.
    pub fn start_chunk(&mut self) {
        if let Some(shards) = &mut self.shards {
            shards.forget();
        }
    }

    /// How many neighbouring k-mers still share a *core* of a significant length.
    pub fn kmers_per_core(&self, k: usize) -> usize {
        k.saturating_sub(self.significant_length()) + 1
    }

    /// A search from the end of `letters`, which stops at their start.
    #[inline(always)]
    pub fn search(&self, letters: Range<usize>) -> Search {
        Search::new(self.views.bwt.rows(), letters)
    }

    /// Runs searches, of which the first `fresh` have matched nothing yet.
    pub fn run(&mut self, codes: &[u8], searches: &mut [Search], fresh: usize) -> Result<()> {
        self.run_with(searches, fresh, |views, searches| extend(views, codes, searches, fresh))
    }

    /// Runs fresh searches whose documents are wanted. One that reaches its stop may be given other rows, which have
    /// the same documents and are quicker to look up.
    pub fn run_for_documents(&mut self, codes: &[u8], searches: &mut [Search]) -> Result<()> {
        self.run_with(searches, searches.len(), |views, searches| match views.array.layout() {
            Layout::Full => extend(views, codes, searches, searches.len()),
            Layout::Sampled => extend_to_marks(views, codes, searches),
        })
    }

    fn run_with(
        &mut self,
        searches: &mut [Search],
        fresh: usize,
        run_in: impl Fn(&Views, &mut [Search]) -> Result<u64>,
    ) -> Result<()> {
        self.work.searches += fresh as u64;
        self.work.steps += match &mut self.shards {
            Some(shards) => shards.run(searches, fresh, run_in)?,
            None => run_in(self.views, searches)?,
        };
        Ok(())
    }

    /// Adds the documents of each range of rows to `sink`, and then calls `added` with the range's number.
    #[inline(always)]
    pub fn look_up<S: DocumentSink>(
        &mut self,
        ranges: &[Range<u64>],
        sink: &mut S,
        added: impl FnMut(usize, &mut S) -> Result<()>,
    ) -> Result<()> {
        let Views { array, bwt, kernel, .. } = self.views;
        self.work.look_ups += ranges.iter().filter(|rows| !rows.is_empty()).count() as u64;
        if let Some(shards) = &mut self.shards {
            return shards.look_up(ranges, sink, added);
        }
        self.work.steps += array.add_each(bwt, *kernel, ranges, sink, added)?;
        Ok(())
    }

    /// For each range of rows, the group that has all of them. It may be missed, but is never wrong.
    pub fn sole_groups(&mut self, ranges: &[Range<u64>], groups: &mut Vec<Option<u32>>) -> Result<()> {
        let mut sole = Sole::new(self.groups);
        groups.clear();
        if let (None, DocumentArray::Full(pdl)) = (&self.shards, &self.views.array) {
            self.work.look_ups += ranges.len() as u64;
            return accelerated(
                #[inline(always)]
                || {
                    pdl.for_each_sole_run(ranges, |document| {
                        document.into_iter().for_each(|document| sole.add(document, 1));
                        sole.take().map(|group| groups.push(group))
                    })
                },
            );
        }
        let few =
            |rows: &Range<u64>| if rows.end - rows.start <= MOST_SOLE_ROWS { rows.clone() } else { 0..0 };
        self.look_up(&Vec::from_iter(ranges.iter().map(few)), &mut sole, |_, sole| {
            sole.take().map(|group| groups.push(group))
        })
    }

    /// Adds the set of each range of rows to `sets`.
    pub fn list(&mut self, ranges: &[Range<u64>], sets: &mut Batch<Word>) -> Result<()> {
        if self.shards.is_some() {
            // No stand-in comes twice, so the cache would never know one.
            return self.list_with(ranges, &[], &Batch::default(), sets);
        }
        let plan = self.cache.plan(ranges);
        let mut cached = std::mem::take(&mut self.cache.sets);
        self.list_with(&plan.missing, &[], &Batch::default(), &mut cached)?;
        self.list_with(&plan.small, &plan.large, &cached, sets)?;
        self.cache.sets = cached;
        Ok(())
    }

    /// `known` has the places of some ranges without rows, and the numbers of their sets in `cached`.
    fn list_with(
        &mut self,
        ranges: &[Range<u64>],
        mut known: &[(usize, usize)],
        cached: &Batch<Word>,
        sets: &mut Batch<Word>,
    ) -> Result<()> {
        self.look_up(
            ranges,
            &mut SetBuilder::new(self.groups),
            #[inline(always)]
            |number, set| {
                if let [(place, cached_set), rest @ ..] = known
                    && *place == number
                {
                    sets.items.extend_from_slice(cached.get(*cached_set).unwrap_or_default());
                    known = rest;
                }
                set.drain(&mut sets.items).map(|()| sets.end_query())
            },
        )
    }
}

/// Runs searches in one file, and returns the steps taken.
fn extend(views: &Views, codes: &[u8], searches: &mut [Search], fresh: usize) -> Result<u64> {
    views.jump.start(codes, &mut searches[..fresh]);
    views.bwt.extend(views.kernel, codes, searches)
}

/// [`extend`] for fresh searches in the sampled layout. A search that loses no row after the last marked pair of
/// letters keeps the rows that it had there, whose documents are stored.
fn extend_to_marks(views: &Views, codes: &[u8], searches: &mut [Search]) -> Result<u64> {
    let first_mark =
        |search: &Search| codes[search.stop..search.position].first_chunk().map_or(0, sampled::first_mark);
    let stops: Vec<usize> = searches.iter().map(|search| search.stop).collect();
    searches.iter_mut().for_each(|search| search.stop += first_mark(search));
    let mut steps = extend(views, codes, searches, searches.len())?;

    let (mut numbers, mut count) = (vec![0; searches.len()], 0);
    for (number, (search, stop)) in searches.iter_mut().zip(stops).enumerate() {
        numbers[count] = number;
        count += usize::from(search.reached_stop() & (search.position > stop));
        search.stop = stop;
    }
    let mut longer: Vec<Search> = numbers[..count].iter().map(|&number| searches[number]).collect();
    steps += extend(views, codes, &mut longer, 0)?;
    for (number, longer) in numbers.into_iter().zip(longer) {
        let at_mark = &mut searches[number];
        let has_all = longer.high - longer.low == at_mark.high - at_mark.low;
        *at_mark = select_unpredictable(has_all, Search { position: longer.position, ..*at_mark }, longer);
    }
    Ok(steps)
}
