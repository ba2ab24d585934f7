//! Searches all shards of a folder as if they were one file, so that no criterion needs to know of shards.
//!
//! In the merged file, a search goes as far as it does in the shard where it goes furthest, and its rows are those
//! of the shards that get that far. Criteria use rows only to count them, to go on from them and to look them up.
//! So they are given a stand-in: a range as long as all those rows, whose start is the number of a list of them.

use std::ops::Range;

use crate::bwt::Search;
use crate::error::Result;
use crate::index::folder::Shard;
use crate::index::{Batch, Views};
use crate::listing::{DocumentSink, Hit, Tally};

const END_OF_LIST: usize = usize::MAX;

/// A search's rows in one shard.
struct RowsInShard {
    rows: Range<u64>,
    shard: usize,
    next: usize,
}

/// What one shard has to do in a round: the numbers of the searches or ranges, and its own for each.
#[derive(Default)]
struct Queue {
    numbers: Vec<usize>,
    searches: Vec<Search>,
    ranges: Vec<Range<u64>>,
    hits: Batch<Hit>,
    /// The lists of `hits` that have been used.
    used: usize,
}

pub(super) struct ShardRows<'s> {
    shards: &'s [Shard],
    entries: Vec<RowsInShard>,
    queues: Vec<Queue>,
}

fn listed(entries: &[RowsInShard], stand_in: Range<u64>) -> impl Iterator<Item = &RowsInShard> {
    let first = entries.get(stand_in.start as usize).filter(|_| !stand_in.is_empty());
    std::iter::successors(first, |entry| entries.get(entry.next))
}

impl<'s> ShardRows<'s> {
    pub fn new(shards: &'s [Shard]) -> Self {
        ShardRows { shards, entries: Vec::new(), queues: shards.iter().map(|_| Queue::default()).collect() }
    }

    pub fn count(&self) -> usize {
        self.shards.len()
    }

    /// No stand-in from before may be used after this.
    pub fn forget(&mut self) {
        self.entries.clear();
    }

    /// Runs searches, of which the first `fresh` have matched nothing yet. `run_in` does so in one shard, and gives
    /// the steps that it took.
    pub fn run(
        &mut self,
        searches: &mut [Search],
        fresh: usize,
        run_in: impl Fn(&Views, &mut [Search]) -> Result<u64>,
    ) -> Result<u64> {
        let ShardRows { shards, entries, queues } = self;
        for (number, search) in searches.iter().enumerate().skip(fresh) {
            for RowsInShard { rows, shard, .. } in listed(entries, search.rows()) {
                queues[*shard].numbers.push(number);
                queues[*shard].searches.push(Search { low: rows.start, high: rows.end, ..*search });
            }
        }
        let starts = Vec::from_iter(searches[..fresh].iter().map(|search| search.stop..search.position));
        searches.iter_mut().for_each(|search| (search.low, search.high) = (0, 0));
        let (mut own, mut steps) = (Vec::with_capacity(searches.len()), 0);
        for (shard, (Shard { index, .. }, queue)) in shards.iter().zip(queues).enumerate() {
            own.clear();
            own.extend(starts.iter().map(|codes| Search::new(index.views().bwt.rows(), codes.clone())));
            own.append(&mut queue.searches);
            steps += index.blame(run_in(index.views(), &mut own))?;
            for (number, found) in (0..fresh).chain(queue.numbers.drain(..)).zip(&own) {
                let best = &mut searches[number];
                if found.position > best.position {
                    continue;
                }
                let count = if found.position == best.position { best.high - best.low } else { 0 };
                let next = if count > 0 { best.low as usize } else { END_OF_LIST };
                (best.low, best.position) = (entries.len() as u64, found.position);
                best.high = best.low + count + (found.high - found.low);
                entries.push(RowsInShard { rows: found.rows(), shard, next });
            }
        }
        Ok(steps)
    }

    /// Adds the documents of each stand-in to `sink`, and then calls `added` with its number.
    pub fn look_up<S: DocumentSink>(
        &mut self,
        stand_ins: &[Range<u64>],
        sink: &mut S,
        mut added: impl FnMut(usize, &mut S) -> Result<()>,
    ) -> Result<()> {
        self.list(stand_ins)?;
        for (number, stand_in) in stand_ins.iter().enumerate() {
            for &RowsInShard { shard, .. } in listed(&self.entries, stand_in.clone()) {
                let (queue, documents) = (&mut self.queues[shard], &self.shards[shard].documents);
                for hit in queue.hits.get(queue.used).unwrap_or_default() {
                    sink.add(documents[hit.document as usize], hit.frequency);
                }
                queue.used += 1;
            }
            added(number, sink)?;
        }
        Ok(())
    }

    fn list(&mut self, stand_ins: &[Range<u64>]) -> Result<()> {
        for entry in stand_ins.iter().flat_map(|stand_in| listed(&self.entries, stand_in.clone())) {
            self.queues[entry.shard].ranges.push(entry.rows.clone());
        }
        for (Shard { index, .. }, queue) in self.shards.iter().zip(&mut self.queues) {
            queue.hits.clear();
            index.blame(Tally::with(index.document_count(), |tally| {
                index.views().list_with_pdl(&queue.ranges, 1, tally, &mut queue.hits)
            }))?;
            queue.ranges.clear();
            queue.used = 0;
        }
        Ok(())
    }
}
