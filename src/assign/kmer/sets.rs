//! The documents of every k-mer, on both strands together.
//!
//! Take a window of found k-mers. Each has at least the documents of the window's *hull*, all their letters
//! together, and at most those of its *core*, the letters that they share. Where the two agree, they are
//! the documents of each. Where they do not, the window is split.

use std::ops::Range;

use super::bounds;
use super::found::{Finder, Found};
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
        self.find_hulls(searcher, chunk, k)?;
        self.refine(searcher, chunk, k, |_| true)
    }

    /// As [`find`](Self::find), but a k-mer may lack documents that some other found k-mer of its read lacks.
    pub fn find_for_intersection(&mut self, searcher: &mut Searcher, chunk: &Chunk, k: usize) -> Result<()> {
        self.find_hulls(searcher, chunk, k)?;
        self.refine(searcher, chunk, k, |_| false)?;
        let is_known = bounds::meet(searcher, chunk, self, k)?;
        self.refine(searcher, chunk, k, |kmers| !is_known[chunk.read_of(kmers.start..kmers.start + k)])
    }

    fn find_hulls(&mut self, searcher: &mut Searcher, chunk: &Chunk, k: usize) -> Result<()> {
        self.finder.run(searcher, chunk, k)?;
        self.ranges.clear();
        self.ranges.extend(self.finder.found.iter().map(|found| found.rows.clone()));
        self.hulls.clear();
        searcher.list(&self.ranges, &mut self.hulls)
    }

    /// Works out the documents of the found k-mers that are `wanted`. The others keep those of their hull.
    fn refine(
        &mut self,
        searcher: &mut Searcher,
        chunk: &Chunk,
        k: usize,
        wanted: impl Fn(&Range<usize>) -> bool,
    ) -> Result<()> {
        self.settled.clear();
        let width = searcher.kmers_per_core(k);
        for hull in 0..self.finder.found.len() {
            let Found { kmers, rows } = &self.finder.found[hull];
            let window = Window { kmers: kmers.clone(), hull, hull_rows: rows.end - rows.start };
            if wanted(kmers) { self.open_windows(window, width) } else { self.settled.push(window) }
        }
        while !self.open.is_empty() {
            self.compare_cores(searcher, chunk, k)?;
            self.searches.clear();
            self.searches.extend(self.parts.iter().map(|part| searcher.search(part.start..part.end - 1 + k)));
            searcher.run(chunk.codes(), &mut self.searches, self.parts.len())?;
            self.ranges.clear();
            for number in 0..self.parts.len() {
                let (kmers, rows) = (self.parts[number].clone(), self.searches[number].rows());
                self.open_windows(
                    Window { kmers, hull: self.hulls.len() + number, hull_rows: rows.end - rows.start },
                    width,
                );
                self.ranges.push(rows);
            }
            searcher.list(&self.ranges, &mut self.hulls)?;
        }
        for window in &mut self.settled {
            let letters = chunk.forward(window.kmers.start..window.kmers.end - 1 + k);
            window.kmers = letters.start..letters.end + 1 - k;
        }
        self.settled.sort_unstable_by_key(|window| window.kmers.start);
        Ok(())
    }

    /// Cuts all the k-mers of a hull into even windows of up to `width`.
    fn open_windows(&mut self, whole: Window, width: usize) {
        if whole.kmers.len() == 1 {
            return self.settled.push(whole);
        }
        let count = whole.kmers.len().div_ceil(width);
        self.open.extend(even_parts(whole.kmers.clone(), count).map(|kmers| Window { kmers, ..whole }));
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
