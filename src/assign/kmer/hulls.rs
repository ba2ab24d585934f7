//! Groups a read's found k-mers into *windows*: neighbouring k-mers of one strand that one search has matched.
//!
//! The documents of that match hold every k-mer of the window. A single k-mer may be in further documents.

use std::ops::Range;

use super::found::KmerFinder;
use crate::assign::bitmap::{Word, union};
use crate::assign::chunk::Chunk;
use crate::assign::searcher::Searcher;
use crate::error::Result;
use crate::index::Batch;

/// The occurrences of some letters: how many they are, and the number of the set of their documents.
#[derive(Clone, Copy, Default)]
pub(super) struct Occurrences {
    pub count: u64,
    pub set: u32,
}

/// Neighbouring k-mers of one strand, and the occurrences of a *hull*: letters that hold them all.
#[derive(Clone)]
pub(super) struct Window {
    /// On the forward strand.
    pub kmers: Range<usize>,
    pub read: u32,
    pub is_reverse: bool,
    pub hull: Occurrences,
}

impl Window {
    /// The window of `kmers` of either strand.
    #[inline(always)]
    pub fn new((chunk, k): (&Chunk, usize), kmers: Range<usize>, read: u32, hull: Occurrences) -> Self {
        let letters = chunk.forward(kmers.start..kmers.end - 1 + k);
        Window {
            kmers: letters.start..letters.end + 1 - k,
            read,
            is_reverse: chunk.is_reverse(kmers.start),
            hull,
        }
    }

    /// Where `letters` of the forward strand are on the window's.
    #[inline(always)]
    pub fn on_strand(&self, chunk: &Chunk, letters: Range<usize>) -> Range<usize> {
        if self.is_reverse { chunk.mirror(letters) } else { letters }
    }
}

/// K-mers that lie in the same windows: at most one from each strand.
pub(super) struct Stretch<'h> {
    pub kmers: Range<usize>,
    pub windows: [Option<&'h Window>; 2],
    /// The documents of their hulls together.
    pub set: &'h [Word],
}

/// The windows of a chunk, which hold each found k-mer of each strand once.
#[derive(Default)]
pub(super) struct Hulls {
    finder: KmerFinder,
    ranges: Vec<Range<u64>>,
    pub sets: Batch<Word>,
    pub windows: Vec<Window>,
    /// After [`sort`](Self::sort), where each read's windows start, and then their end.
    starts: Vec<usize>,
    unsorted: Vec<Window>,
}

impl Hulls {
    /// Makes windows that are as long as one search can match.
    pub fn find(&mut self, searcher: &mut Searcher, chunk: &Chunk, k: usize) -> Result<()> {
        self.finder.run(searcher, chunk, k)?;
        self.ranges.clear();
        self.windows.clear();
        for (set, found) in (0..).zip(self.finder.found()) {
            self.ranges.push(found.rows.clone());
            let hull = Occurrences { count: found.rows.end - found.rows.start, set };
            self.windows.push(Window::new((chunk, k), found.kmers.clone(), found.read, hull));
        }
        self.sets.clear();
        searcher.list(&self.ranges, &mut self.sets)
    }

    #[inline(always)]
    pub fn set(&self, number: u32) -> &[Word] {
        self.sets.joined(number as usize..number as usize + 1)
    }

    /// Puts the windows in order of their first k-mers: by counting for the reads, and then within each.
    pub fn sort(&mut self, chunk: &Chunk) {
        let Hulls { windows, starts, unsorted, .. } = self;
        starts.clear();
        starts.resize(chunk.len() + 1, 0);
        windows.iter().for_each(|window| starts[window.read as usize] += 1);
        (1..starts.len()).for_each(|read| starts[read] += starts[read - 1]);
        unsorted.clone_from(windows);
        for window in unsorted.drain(..) {
            let start = &mut starts[window.read as usize];
            *start -= 1;
            windows[*start] = window;
        }
        for bounds in starts.windows(2) {
            windows[bounds[0]..bounds[1]].sort_unstable_by_key(|window| window.kmers.start);
        }
    }

    /// The number of a read's k-mers that are found on either strand. The windows must be sorted.
    pub fn found(&self, read: usize) -> u64 {
        let (mut found, mut reached) = (0, 0);
        for Window { kmers, .. } in &self.windows[self.starts[read]..self.starts[read + 1]] {
            found += kmers.end.saturating_sub(kmers.start.max(reached));
            reached = reached.max(kmers.end);
        }
        found as u64
    }

    /// Gives the stretches of a read's found k-mers from left to right. The windows must be sorted.
    #[inline(always)]
    pub fn for_each_stretch(&self, read: usize, buffer: &mut Vec<Word>, mut visit: impl FnMut(Stretch)) {
        let mut waiting = &self.windows[self.starts[read]..self.starts[read + 1]];
        let (mut windows, mut start): ([Option<&Window>; 2], _) = ([None, None], 0);
        loop {
            windows = windows.map(|window| window.filter(|window| start < window.kmers.end));
            if windows.iter().all(Option::is_none) {
                let Some(next) = waiting.first() else { return };
                start = next.kmers.start;
            }
            while let [next, rest @ ..] = waiting
                && next.kmers.start <= start
            {
                (windows[usize::from(next.is_reverse)], waiting) = (Some(next), rest);
            }
            let next_start = waiting.first().map_or(usize::MAX, |next| next.kmers.start);
            let end = windows.iter().flatten().map(|window| window.kmers.end).fold(next_start, usize::min);
            let [forward, reverse] =
                windows.map(|window| window.map_or(&[][..], |window| self.set(window.hull.set)));
            visit(Stretch { kmers: start..end, windows, set: union(forward, reverse, buffer) });
            start = end;
        }
    }
}
