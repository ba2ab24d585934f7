//! The criterion `greedy`: the documents of all greedy matches on both strands.
//!
//! Each strand is one chain of searches from its end, and a round takes every chain one match further.

use std::ops::Range;

use super::chunk::{Chunk, ChunkLimits};
use super::searcher::Searcher;
use super::sinks::Cover;
use super::{Assignments, Read, Settings};
use crate::bwt::Search;
use crate::error::Result;

/// The letters of a strand that are still to be matched.
#[derive(Clone)]
struct Unmatched {
    letters: Range<usize>,
    read: usize,
}

#[derive(Clone, Default)]
struct GreedyMatch {
    /// On the forward strand.
    letters: Range<usize>,
    rows: Range<u64>,
    read: usize,
}

#[derive(Default)]
struct Matcher {
    chains: Vec<Unmatched>,
    searches: Vec<Search>,
    matches: Vec<GreedyMatch>,
}

impl Matcher {
    /// Finds the matches of `k` letters or more, in order of their start. A match without rows ends each read's.
    fn run(&mut self, searcher: &mut Searcher, chunk: &Chunk, k: usize) -> Result<()> {
        self.matches.clear();
        for read in 0..chunk.len() {
            chunk.for_each_strand(read, k, |letters| self.chains.push(Unmatched { letters, read }));
            self.matches.push(GreedyMatch { letters: usize::MAX..usize::MAX, rows: 0..0, read });
        }
        while !self.chains.is_empty() {
            self.advance(searcher, chunk, k)?;
        }
        self.matches.sort_unstable_by_key(|found| (found.read, found.letters.start));
        Ok(())
    }

    fn advance(&mut self, searcher: &mut Searcher, chunk: &Chunk, k: usize) -> Result<()> {
        let Matcher { chains, searches, matches } = self;
        searches.clear();
        searches.extend(chains.iter().map(|chain| searcher.search(chain.letters.clone())));
        searcher.run(chunk.codes(), searches, chains.len())?;
        let (mut found, mut kept) = (matches.len(), 0);
        matches.resize(found + chains.len(), GreedyMatch::default());
        // Neither outcome can be predicted, so both are written, and kept by moving a count.
        for (number, search) in searches.iter().enumerate() {
            let Unmatched { letters: Range { start, end }, read } = chains[number];
            matches[found] =
                GreedyMatch { letters: chunk.forward(search.position..end), rows: search.rows(), read };
            found += usize::from(end - search.position >= k);
            let end = search.position.min(end - 1);
            chains[kept] = Unmatched { letters: start..end, read };
            kept += usize::from(end - start >= k);
        }
        matches.truncate(found);
        chains.truncate(kept);
        Ok(())
    }
}

pub(super) fn assign(
    searcher: &mut Searcher,
    reads: &[Read],
    settings: &Settings,
    out: &mut Assignments,
) -> Result<()> {
    let (mut matcher, mut cover, mut ranges) = (Matcher::default(), Cover::new(searcher.groups), Vec::new());
    Chunk::for_each(searcher, reads, ChunkLimits::WIDEST, |searcher, chunk| {
        matcher.run(searcher, chunk, settings.k as usize)?;
        let matches = &matcher.matches;
        let places = |number: usize| {
            matches.get(number).map_or(0..0, |found| found.letters.start as u64..found.letters.end as u64)
        };
        ranges.clear();
        ranges.extend(matches.iter().map(|found| found.rows.clone()));
        cover.places = places(0);
        searcher.look_up(
            &ranges,
            &mut cover,
            #[inline(always)]
            |number, cover| {
                cover.places = places(number + 1);
                if matches[number].rows.is_empty() {
                    let mut best = 0;
                    cover.drain(|document, letters| {
                        best = best.max(letters);
                        out.push_document(document);
                    })?;
                    if !settings.confidence.is_met(best, chunk.letters(matches[number].read) as u64) {
                        out.withdraw();
                    }
                    out.end_read(best > 0);
                }
                Ok(())
            },
        )
    })
}
