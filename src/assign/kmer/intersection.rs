//! Finds the documents that hold all of a read's found k-mers, without looking up each k-mer.
//!
//! A document that contains every long match of the read contains each of its k-mers, which gives a lower bound.
//! Looking up a few of the k-mers gives an upper bound. If those few cover every base of the read, they exclude each
//! document that differs from it anywhere, so the two bounds nearly always meet. Otherwise the read is refined.

use std::ops::Range;

use super::hulls::{Hulls, Occurrences};
use super::refine::Refiner;
use crate::assign::bitmap::{Word, intersect, union};
use crate::assign::chunk::Chunk;
use crate::assign::searcher::Searcher;
use crate::bwt::Search;
use crate::error::Result;
use crate::index::Batch;

/// The sampled k-mers of a read that each round takes. The first is enough where it has no close relative.
const ROUNDS: [usize; 3] = [1, 2, usize::MAX];

/// A found k-mer: on each strand where it is found, its start and the occurrences of its hull.
type ProbedKmer = [Option<(usize, Occurrences)>; 2];

/// Both are places in the words of all bounds.
#[derive(Clone, Default)]
struct Bounds {
    lower: Range<usize>,
    upper: Option<Range<usize>>,
    /// The samples that are still to be taken.
    samples: Range<usize>,
    is_found: bool,
}

#[derive(Default)]
pub(super) struct Intersector {
    hulls: Hulls,
    refiner: Refiner,
    /// By read.
    bounds: Vec<Bounds>,
    words: Vec<Word>,
    samples: Vec<ProbedKmer>,
    /// The reads whose bounds have not met.
    open: Vec<usize>,
    searches: Vec<Search>,
    ranges: Vec<Range<u64>>,
    sets: Batch<Word>,
    buffer: Vec<Word>,
}

/// Narrows a bound to `set`. If there is no bound yet, `set` is the first.
#[inline(always)]
pub(super) fn narrowed(bound: Option<Range<usize>>, set: &[Word], words: &mut Vec<Word>) -> Range<usize> {
    match bound {
        Some(bound) => bound.start..bound.start + intersect(&mut words[bound], set),
        None => {
            words.extend(set.iter().copied());
            words.len() - set.len()..words.len()
        }
    }
}

impl Intersector {
    pub fn run(&mut self, searcher: &mut Searcher, chunk: &Chunk, k: usize) -> Result<()> {
        self.hulls.find(searcher, chunk, k)?;
        self.hulls.sort(chunk);
        self.words.clear();
        self.samples.clear();
        self.bounds.clear();
        self.open.clear();
        for read in 0..chunk.len() {
            let bounds = self.first_bounds(chunk, read, k);
            self.open.extend(bounds.is_found.then_some(read));
            self.bounds.push(bounds);
        }
        for most in ROUNDS {
            self.sample(searcher, chunk, k, most)?;
        }
        if self.open.is_empty() {
            return Ok(());
        }
        let is_open = |read| self.open.binary_search(&read).is_ok();
        self.refiner.run(searcher, (chunk, k), &mut self.hulls, is_open, |_, _, _| {})?;
        self.hulls.sort(chunk);
        for read in std::mem::take(&mut self.open) {
            self.bounds[read] = self.first_bounds(chunk, read, k);
        }
        Ok(())
    }

    /// The windows of the last chunk, sorted.
    pub fn hulls(&self) -> &Hulls {
        &self.hulls
    }

    /// The documents of a read of the last chunk, or `None` if none of its k-mers is found.
    pub fn documents(&self, read: usize) -> Option<&[Word]> {
        let Bounds { lower, is_found, .. } = &self.bounds[read];
        is_found.then(|| &self.words[lower.clone()])
    }

    /// Takes the lower bound from the hulls, and chooses the samples.
    #[inline(always)]
    fn first_bounds(&mut self, chunk: &Chunk, read: usize, k: usize) -> Bounds {
        let Intersector { hulls, words, samples, buffer, .. } = self;
        let (mut lower, first, mut narrowing) = (None::<Range<usize>>, samples.len(), samples.len());
        hulls.for_each_stretch(read, buffer, |stretch| {
            let bound = lower.insert(narrowed(lower.clone(), stretch.set, words));
            if words[bound.clone()] == *stretch.set {
                narrowing = samples.len();
            }
            let sample = |start: usize| {
                stretch
                    .windows
                    .map(|window| Some((window?.on_strand(chunk, start..start + k).start, window?.hull)))
            };
            let mut start = stretch.kmers.start;
            while start < stretch.kmers.end - 1 {
                samples.push(sample(start));
                start += k;
            }
            samples.push(sample(stretch.kmers.end - 1));
        });
        if narrowing > first {
            // Only a k-mer whose hulls have no other documents can meet the lower bound on its own.
            samples.swap(first, narrowing);
        }
        Bounds {
            is_found: lower.is_some(),
            lower: lower.unwrap_or_default(),
            upper: None,
            samples: first..samples.len(),
        }
    }

    /// Narrows the upper bound of each open read by its next samples.
    fn sample(&mut self, searcher: &mut Searcher, chunk: &Chunk, k: usize, most: usize) -> Result<()> {
        let Intersector { hulls, bounds, words, samples, open, searches, ranges, sets, buffer, .. } = self;
        let taken = |bounds: &Bounds| &samples[bounds.samples.clone()][..bounds.samples.len().min(most)];
        let strands = || open.iter().flat_map(|&read| taken(&bounds[read])).flatten().flatten();
        searches.clear();
        strands().for_each(|&(start, _)| searches.push(searcher.search(start..start + k)));
        let fresh = searches.len();
        searcher.run(chunk.codes(), searches, fresh)?;

        // A k-mer with as many occurrences as its hull has the hull's documents.
        let is_hull = |search: &Search, hull: &Occurrences| search.high - search.low == hull.count;
        ranges.clear();
        let mut searched = searches.iter();
        strands().for_each(|(_, hull)| {
            ranges.extend(searched.next().filter(|search| !is_hull(search, hull)).map(Search::rows))
        });
        sets.clear();
        searcher.list(ranges, sets)?;

        let (mut searched, mut sets) = (searches.iter(), sets.iter());
        open.retain(|&read| {
            let bounds = &mut bounds[read];
            for sample in taken(bounds) {
                let [forward, reverse] = sample.map(|strand| {
                    let (_, hull) = strand?;
                    if is_hull(searched.next()?, &hull) { Some(hulls.set(hull.set)) } else { sets.next() }
                });
                let set = union(forward.unwrap_or_default(), reverse.unwrap_or_default(), buffer);
                bounds.upper = Some(narrowed(bounds.upper.take(), set, words));
                bounds.samples.start += 1;
            }
            bounds.upper.clone().is_none_or(|upper| words[upper] != words[bounds.lower.clone()])
        });
        Ok(())
    }
}
