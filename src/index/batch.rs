//! The results of many queries, and the sharing of queries among threads.

use std::ops::Range;

use crate::error::Result;

/// One list of results per query, in the order of the queries, in two allocations in all.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Batch<T> {
    pub(crate) items: Vec<T>,
    pub(crate) ends: Vec<usize>,
}

impl<T> Default for Batch<T> {
    fn default() -> Self {
        Batch { items: Vec::new(), ends: Vec::new() }
    }
}

impl<T> Batch<T> {
    /// The number of queries.
    pub fn len(&self) -> usize {
        self.ends.len()
    }

    /// Whether there was no query.
    pub fn is_empty(&self) -> bool {
        self.ends.is_empty()
    }

    /// The results of query number `query`, if there is one.
    #[inline]
    pub fn get(&self, query: usize) -> Option<&[T]> {
        Some(&self.items[self.places(query)?])
    }

    /// The results of each query in turn.
    pub fn iter(&self) -> impl ExactSizeIterator<Item = &[T]> {
        (0..self.len()).map(|query| self.get(query).unwrap_or_default())
    }

    #[inline]
    fn start(&self, query: usize) -> usize {
        self.ends.get(query.wrapping_sub(1)).copied().unwrap_or(0)
    }

    /// Where the results of `query` are among the items.
    #[inline]
    pub(crate) fn places(&self, query: usize) -> Option<Range<usize>> {
        Some(self.start(query)..*self.ends.get(query)?)
    }

    /// The results of several queries, end to end.
    #[inline]
    pub(crate) fn joined(&self, queries: Range<usize>) -> &[T] {
        &self.items[self.joined_places(queries)]
    }

    #[inline]
    pub(crate) fn joined_places(&self, queries: Range<usize>) -> Range<usize> {
        self.start(queries.start)..self.start(queries.end)
    }

    pub(crate) fn clear(&mut self) {
        self.items.clear();
        self.ends.clear();
    }

    /// Makes the items pushed since the last call the next query's results.
    #[inline]
    pub(crate) fn end_query(&mut self) {
        self.ends.push(self.items.len());
    }

    pub(crate) fn append(&mut self, mut other: Batch<T>) {
        self.ends.extend(other.ends.iter().map(|end| self.items.len() + end));
        self.items.append(&mut other.items);
    }
}

/// The threads that a caller's setting stands for: 0 is one per core.
pub(crate) fn thread_count(setting: usize) -> usize {
    if setting > 0 { setting } else { std::thread::available_parallelism().map_or(1, usize::from) }
}

/// Fewer queries than this are not worth starting a thread for.
const LEAST_PER_THREAD: usize = 256;

/// Gives each thread an even share of `0..queries`, and joins the results in order.
pub(crate) fn in_threads<R: Send>(
    queries: usize,
    threads: usize,
    work: impl Fn(Range<usize>) -> Result<R> + Sync,
    append: impl Fn(&mut R, R),
) -> Result<R> {
    let threads = if queries < 2 * LEAST_PER_THREAD {
        1
    } else {
        thread_count(threads).min(queries / LEAST_PER_THREAD)
    };
    if threads == 1 {
        return work(0..queries);
    }
    let share = |thread: usize| work(thread * queries / threads..(thread + 1) * queries / threads);
    std::thread::scope(|scope| {
        let spawn = |thread| std::thread::Builder::new().spawn_scoped(scope, move || share(thread));
        let others = (1..threads).map(spawn).collect::<std::io::Result<Vec<_>>>()?;
        let mut all = share(0)?;
        for other in others {
            append(&mut all, other.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic))?);
        }
        Ok(all)
    })
}
