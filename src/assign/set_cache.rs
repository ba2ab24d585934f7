//! Remembers the sets of large ranges of rows.
//!
//! Simple repeats such as poly-G tails have thousands of rows and come again and again, within a read and among
//! reads. One read in a hundred of that kind would otherwise take a third of the time.

use std::collections::HashMap;
use std::ops::Range;

use super::bitmap::Word;
use crate::index::Batch;

/// A smaller range is looked up about as fast as it is found here.
const LEAST_ROWS: u64 = 64;
/// The cache starts again once it holds this many words, of 16 bytes each.
const MOST_WORDS: usize = 1 << 18;

#[derive(Default)]
pub(super) struct SetCache {
    numbers: HashMap<Range<u64>, usize>,
    pub sets: Batch<Word>,
}

/// How to get the sets of some ranges.
#[derive(Default)]
pub(super) struct CachePlan {
    /// The large ranges that are new, whose sets must be appended to the cache's.
    pub missing: Vec<Range<u64>>,
    /// The ranges, with no rows in place of each large one.
    pub small: Vec<Range<u64>>,
    /// The place of each large range among the ranges, and the number of its set in the cache.
    pub large: Vec<(usize, usize)>,
}

impl SetCache {
    pub fn plan(&mut self, ranges: &[Range<u64>]) -> CachePlan {
        if self.sets.items.len() > MOST_WORDS {
            *self = SetCache::default();
        }
        let mut plan = CachePlan { small: ranges.to_vec(), ..CachePlan::default() };
        for (place, rows) in
            plan.small.iter_mut().enumerate().filter(|(_, rows)| rows.end - rows.start >= LEAST_ROWS)
        {
            let number = self.numbers.entry(std::mem::take(rows)).or_insert_with_key(|rows| {
                plan.missing.push(rows.clone());
                self.sets.len() + plan.missing.len() - 1
            });
            plan.large.push((place, *number));
        }
        plan
    }
}
