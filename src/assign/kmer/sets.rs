//! The documents of every k-mer, on both strands together.
//!
//! Take a window of found k-mers. Each has at least the documents of the window's *hull*, all their letters
//! together, and at most those of its *core*, the letters that they share. Where the two agree, they are
//! the documents of each. Where they do not, the window is split.

use std::ops::Range;

use super::found::Finder;
use crate::assign::chunk::Chunk;
use crate::assign::searcher::Searcher;
use crate::bwt::Search;
use crate::error::Result;
use crate::index::Batch;
use crate::listing::Hit;

/// Halving a window this small would take more searches than its k-mers one by one.
const SMALL_WINDOW: usize = 4;

/// K-mers of one strand, with the documents of a hull that holds them.
#[derive(Clone)]
struct Window {
    kmers: Range<usize>,
    /// The hull's number in `hulls`, and its number of rows.
    hull: usize,
    hull_rows: u64,
}

#[derive(Default)]
pub(in crate::assign) struct KmerSets {
    finder: Finder,
    hulls: Batch<Hit>,
    /// Windows whose k-mers all have their hull's documents. In the end, on the forward strand and in order.
    settled: Vec<Window>,
    open: Vec<Window>,
    /// Open windows whose core has more rows than their hull.
    unsure: Vec<Window>,
    /// Parts of split windows, which need a hull of their own.
    parts: Vec<Range<usize>>,
    searches: Vec<Search>,
    ranges: Vec<Range<u64>>,
    cores: Batch<Hit>,
    documents: Vec<u32>,
}

impl KmerSets {
    pub fn find(&mut self, searcher: &mut Searcher, chunk: &Chunk, k: usize) -> Result<()> {
        self.finder.run(searcher, chunk, k)?;
        self.hulls.clear();
        self.settled.clear();
        self.ranges.clear();
        let width = searcher.kmers_per_core(k);
        for number in 0..self.finder.found.len() {
            let found = &self.finder.found[number];
            self.open_windows(found.kmers.clone(), found.rows.clone(), width);
        }
        while !self.ranges.is_empty() {
            searcher.list(&self.ranges, &mut self.hulls)?;
            self.compare_cores(searcher, chunk, k)?;
            self.searches.clear();
            self.searches.extend(self.parts.iter().map(|part| searcher.search(part.start..part.end - 1 + k)));
            searcher.run(chunk.codes(), &mut self.searches, self.parts.len())?;
            self.ranges.clear();
            for number in 0..self.parts.len() {
                self.open_windows(self.parts[number].clone(), self.searches[number].rows(), width);
            }
        }
        for window in &mut self.settled {
            let letters = chunk.forward(window.kmers.start..window.kmers.end - 1 + k);
            window.kmers = letters.start..letters.end + 1 - k;
        }
        self.settled.sort_unstable_by_key(|window| window.kmers.start);
        Ok(())
    }

    /// Queues a hull's look-up, and cuts its k-mers into even windows of up to `width`.
    fn open_windows(&mut self, kmers: Range<usize>, rows: Range<u64>, width: usize) {
        let (hull, hull_rows) = (self.hulls.len() + self.ranges.len(), rows.end - rows.start);
        self.ranges.push(rows);
        if kmers.len() == 1 {
            return self.settled.push(Window { kmers, hull, hull_rows });
        }
        let count = kmers.len().div_ceil(width);
        self.open.extend(even_parts(kmers, count).map(|kmers| Window { kmers, hull, hull_rows }));
    }

    /// Settles the open windows, or splits them into `parts`.
    fn compare_cores(&mut self, searcher: &mut Searcher, chunk: &Chunk, k: usize) -> Result<()> {
        self.searches.clear();
        self.searches.extend(
            self.open.iter().map(|window| searcher.search(window.kmers.end - 1..window.kmers.start + k)),
        );
        searcher.run(chunk.codes(), &mut self.searches, self.open.len())?;
        self.ranges.clear();
        for (window, core) in self.open.drain(..).zip(&self.searches) {
            // With as many rows, the core occurs only inside the hull.
            if core.high - core.low == window.hull_rows {
                self.settled.push(window);
            } else {
                self.ranges.push(core.rows());
                self.unsure.push(window);
            }
        }
        self.cores.clear();
        searcher.list(&self.ranges, &mut self.cores)?;
        self.parts.clear();
        for (window, core) in self.unsure.drain(..).zip(self.cores.iter()) {
            if core.len() == self.hulls.joined(window.hull..window.hull + 1).len() {
                self.settled.push(window);
            } else {
                let count = if window.kmers.len() <= SMALL_WINDOW { window.kmers.len() } else { 2 };
                self.parts.extend(even_parts(window.kmers, count));
            }
        }
        Ok(())
    }

    /// Cuts the starts of a mate's k-mers into stretches, and gives each with its k-mers' documents.
    pub fn for_each_stretch(&mut self, kmers: Range<usize>, mut visit: impl FnMut(Range<usize>, &[u32])) {
        let first = self.settled.partition_point(|window| window.kmers.start < kmers.start);
        let mut waiting = self.settled[first..].iter().peekable();
        // The windows that cover `start`: at most one from each strand.
        let mut covering: [Option<&Window>; 2] = [None, None];
        let mut start = kmers.start;
        while start < kmers.end {
            for slot in &mut covering {
                *slot = slot
                    .filter(|window| start < window.kmers.end)
                    .or_else(|| waiting.next_if(|next| next.kmers.start == start));
            }
            let next_start = waiting.peek().map_or(kmers.end, |next| next.kmers.start.min(kmers.end));
            let end = covering.iter().flatten().map(|window| window.kmers.end).fold(next_start, usize::min);
            self.documents.clear();
            for window in covering.iter().flatten() {
                self.documents
                    .extend(self.hulls.joined(window.hull..window.hull + 1).iter().map(|hit| hit.document));
            }
            if covering.iter().all(Option::is_some) {
                // The stable sort merges two sorted runs in one pass.
                self.documents.sort();
                self.documents.dedup();
            }
            visit(start..end, &self.documents);
            start = end;
        }
    }
}

fn even_parts(kmers: Range<usize>, count: usize) -> impl Iterator<Item = Range<usize>> {
    let width = kmers.len().div_ceil(count);
    kmers.clone().step_by(width).map(move |start| start..kmers.end.min(start + width))
}
