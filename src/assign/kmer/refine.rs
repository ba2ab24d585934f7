//! Splits windows until every k-mer of a window has exactly the documents of the window's hull.
//!
//! A k-mer has at least the documents of the hull, and at most those of the core. If the two sets are equal, the window
//! is done. Otherwise it is a *doubt*, and is halved.
//!
//! The hull and the core of a half lie between those of the whole. If one of them occurs as often as the whole's hull
//! or core, it has the same documents and needs no look-up. Three of the four searches continue an earlier one.

use std::ops::Range;

use super::hulls::{Hulls, Occurrences, Window};
use crate::assign::chunk::Chunk;
use crate::assign::searcher::Searcher;
use crate::bwt::Search;
use crate::error::Result;

/// A window whose k-mers may have more documents than its hull.
#[derive(Clone)]
pub(super) struct Doubt {
    /// On their own strand.
    pub kmers: Range<usize>,
    pub read: u32,
    pub hull: Occurrences,
    pub core: Occurrences,
    /// The search of the core: from the last k-mer's start to one letter before the first one's end.
    core_search: Search,
    /// The search of the last k-mer, once the window has a hull of its own.
    last_search: Search,
}

impl Doubt {
    /// The first k-mer of the right half. A lone k-mer is the left half.
    #[inline(always)]
    fn middle(&self) -> usize {
        self.kmers.start + self.kmers.len().div_ceil(2)
    }

    /// The search that goes on from the core to that of the left half.
    #[inline(always)]
    fn left_core(&self) -> Search {
        Search { stop: self.middle() - 1, ..self.core_search }
    }
}

#[derive(Default)]
pub(super) struct Refiner {
    doubts: Vec<Doubt>,
    halves: Vec<Doubt>,
    searches: Vec<Search>,
    look_ups: LookUps,
}

/// Ranges of rows that wait for their sets, whose numbers are known beforehand.
#[derive(Default)]
struct LookUps {
    ranges: Vec<Range<u64>>,
    first_set: u32,
}

impl LookUps {
    /// The occurrences that `search` has found, which hold those of `hull` and lie among those of `core`.
    #[inline(always)]
    fn between(&mut self, search: &Search, hull: Occurrences, core: Occurrences) -> Occurrences {
        let count = search.high - search.low;
        if (count == hull.count) | (count == core.count) {
            return std::hint::select_unpredictable(count == hull.count, hull, core);
        }
        self.ranges.push(search.rows());
        Occurrences { count, set: self.first_set + self.ranges.len() as u32 - 1 }
    }

    fn run(&mut self, searcher: &mut Searcher, hulls: &mut Hulls) -> Result<()> {
        searcher.list(&self.ranges, &mut hulls.sets)?;
        self.ranges.clear();
        self.first_set = hulls.sets.len() as u32;
        Ok(())
    }
}

impl Refiner {
    /// Refines the windows of the reads that are `wanted`. Before each round, `prune` may clear the flags of doubts
    /// that no longer matter, whose windows then keep the documents of their hulls. The doubts of a read stay
    /// neighbours if its windows were.
    pub fn run(
        &mut self,
        searcher: &mut Searcher,
        (chunk, k): (&Chunk, usize),
        hulls: &mut Hulls,
        wanted: impl Fn(usize) -> bool,
        mut prune: impl FnMut(&Hulls, &[Doubt], &mut [bool]),
    ) -> Result<()> {
        self.look_ups.first_set = hulls.sets.len() as u32;
        self.cut((chunk, k), searcher.kmers_per_core(k - 1), hulls, wanted);
        self.find_cores(searcher, (chunk, k))?;
        let mut matters = Vec::new();
        for round in 0.. {
            self.look_ups.run(searcher, hulls)?;
            matters.clear();
            matters.extend(self.doubts.iter().map(|doubt| {
                let (hull, core) = (doubt.hull.set, doubt.core.set);
                hull != core && hulls.set(hull) != hulls.set(core)
            }));
            prune(hulls, &self.doubts, &mut matters);
            let mut matters = matters.iter();
            self.doubts.retain(|doubt| {
                let matters = matters.next() == Some(&true);
                if !matters {
                    hulls.windows.push(Window::new((chunk, k), doubt.kmers.clone(), doubt.read, doubt.hull));
                }
                matters
            });
            match round {
                _ if self.doubts.is_empty() => break,
                0 => self.halve_cores(searcher, (chunk, k))?,
                1 => self.find_hulls(searcher, (chunk, k))?,
                _ => self.halve(searcher, (chunk, k))?,
            }
        }
        Ok(())
    }

    /// Turns the wanted windows into even doubts of up to `width` k-mers, which share their hull.
    fn cut(
        &mut self,
        (chunk, k): (&Chunk, usize),
        width: usize,
        hulls: &mut Hulls,
        wanted: impl Fn(usize) -> bool,
    ) {
        hulls.windows.retain(|window| {
            let Window { ref kmers, read, hull, .. } = *window;
            if !wanted(read as usize) {
                return true;
            }
            let first = window.on_strand(chunk, kmers.start..kmers.end - 1 + k).start;
            let (end, width) = (first + kmers.len(), kmers.len().div_ceil(kmers.len().div_ceil(width)));
            let (core, core_search, last_search) = Default::default();
            let doubt = |start: usize| Doubt {
                kmers: start..end.min(start + width),
                read,
                hull,
                core,
                core_search,
                last_search,
            };
            self.doubts.extend((first..end).step_by(width).map(doubt));
            false
        });
    }

    fn find_cores(&mut self, searcher: &mut Searcher, (chunk, k): (&Chunk, usize)) -> Result<()> {
        // A lone k-mer is its own core, so that this has a letter even if k is 1.
        let core = |kmers: &Range<usize>| kmers.end - 1..kmers.start + k - usize::from(kmers.len() > 1);
        self.searches.clear();
        self.searches.extend(self.doubts.iter().map(|doubt| searcher.search(core(&doubt.kmers))));
        searcher.run(chunk.codes(), &mut self.searches, self.doubts.len())?;
        for (doubt, search) in self.doubts.iter_mut().zip(&self.searches) {
            (doubt.core, doubt.core_search) =
                (self.look_ups.between(search, doubt.hull, doubt.hull), *search);
        }
        Ok(())
    }

    /// Halves the doubts, which go on sharing their hull. Most doubts come from a short match in some other
    /// document, which a longer core dispels.
    fn halve_cores(&mut self, searcher: &mut Searcher, (chunk, k): (&Chunk, usize)) -> Result<()> {
        let Refiner { doubts, halves, searches, look_ups } = self;
        searches.clear();
        searches
            .extend(doubts.iter().map(|doubt| searcher.search(doubt.kmers.end - 1..doubt.middle() - 1 + k)));
        searches.extend(doubts.iter().map(Doubt::left_core));
        searcher.run(chunk.codes(), searches, doubts.len())?;
        let (right_cores, left_cores) = searches.split_at(doubts.len());
        for ((doubt, left_core), right_core) in doubts.drain(..).zip(left_cores).zip(right_cores) {
            let sides = [
                (doubt.kmers.start..doubt.middle(), left_core),
                (doubt.middle()..doubt.kmers.end, right_core),
            ];
            for (kmers, search) in sides.into_iter().filter(|(kmers, _)| !kmers.is_empty()) {
                let core = look_ups.between(search, doubt.hull, doubt.core);
                halves.push(Doubt { kmers, core, core_search: *search, ..doubt });
            }
        }
        std::mem::swap(doubts, halves);
        Ok(())
    }

    /// Gives each doubt a hull of its own.
    fn find_hulls(&mut self, searcher: &mut Searcher, (chunk, k): (&Chunk, usize)) -> Result<()> {
        let Refiner { doubts, searches, look_ups, .. } = self;
        searches.clear();
        searches
            .extend(doubts.iter().map(|doubt| searcher.search(doubt.kmers.end - 1..doubt.kmers.end - 1 + k)));
        searcher.run(chunk.codes(), searches, doubts.len())?;
        finish_hulls(searcher, chunk, searches, doubts, look_ups)
    }

    fn halve(&mut self, searcher: &mut Searcher, (chunk, k): (&Chunk, usize)) -> Result<()> {
        let Refiner { doubts, halves, searches, look_ups } = self;
        let count = doubts.len();
        searches.clear();
        searches
            .extend(doubts.iter().map(|doubt| searcher.search(doubt.kmers.end - 1..doubt.middle() - 1 + k)));
        for doubt in doubts.iter() {
            searches.extend([Search { stop: doubt.middle(), ..doubt.last_search }, doubt.left_core()]);
        }
        searcher.run(chunk.codes(), searches, count)?;

        // Each doubt becomes its left half. The right half's core goes on to be the left half's last k-mer.
        let (right_cores, others) = searches.split_at_mut(count);
        for ((doubt, right_core), [right_hull, left_core]) in
            doubts.iter_mut().zip(right_cores).zip(others.as_chunks().0)
        {
            let (kmers, hull) =
                (doubt.middle()..doubt.kmers.end, look_ups.between(right_hull, doubt.hull, doubt.core));
            let core = if kmers.len() > 1 { look_ups.between(right_core, hull, doubt.core) } else { hull };
            doubt.kmers.end = kmers.start;
            halves.push(Doubt { kmers, hull, core, core_search: *right_core, ..*doubt });
            if doubt.kmers.len() > 1 {
                (doubt.core, doubt.core_search) =
                    (look_ups.between(left_core, doubt.hull, doubt.core), *left_core);
            }
            right_core.stop = doubt.kmers.end - 1;
        }
        searches.truncate(count);
        searcher.run(chunk.codes(), searches, 0)?;
        finish_hulls(searcher, chunk, searches, doubts, look_ups)?;
        *doubts = doubts.drain(..).zip(halves.drain(..)).flat_map(<[Doubt; 2]>::from).collect();
        Ok(())
    }
}

/// Takes searches that have found each doubt's last k-mer on to its first.
fn finish_hulls(
    searcher: &mut Searcher,
    chunk: &Chunk,
    searches: &mut [Search],
    doubts: &mut [Doubt],
    look_ups: &mut LookUps,
) -> Result<()> {
    for (doubt, search) in doubts.iter_mut().zip(searches.iter_mut()) {
        (doubt.last_search, search.stop) = (*search, doubt.kmers.start);
    }
    searcher.run(chunk.codes(), searches, 0)?;
    for (doubt, search) in doubts.iter_mut().zip(searches) {
        doubt.hull = look_ups.between(search, doubt.hull, doubt.core);
        if doubt.kmers.len() == 1 {
            doubt.core = doubt.hull;
        }
    }
    Ok(())
}
