//! Greedy matches. Each strand is one chain of searches from its end, and a round takes every chain one
//! match further.

use std::ops::Range;

use super::chunk::Chunk;
use super::searcher::Searcher;
use crate::bwt::Search;
use crate::error::Result;

/// The letters of a strand that are still to be matched.
#[derive(Clone)]
struct Chain {
    letters: Range<usize>,
    read: usize,
}

#[derive(Clone, Default)]
pub(super) struct Match {
    /// On the match's own strand.
    pub letters: Range<usize>,
    pub rows: Range<u64>,
    pub read: usize,
}

#[derive(Default)]
pub(super) struct Chains {
    chains: Vec<Chain>,
    searches: Vec<Search>,
}

impl Chains {
    pub fn start(&mut self, chunk: &Chunk, k: usize) {
        self.chains.clear();
        for read in 0..chunk.len() {
            chunk.for_each_strand(read, k, |letters| self.chains.push(Chain { letters, read }));
        }
    }

    pub fn is_empty(&self) -> bool {
        self.chains.is_empty()
    }

    /// Ends the chains of the reads that are not wanted.
    #[inline]
    pub fn retain_reads(&mut self, is_wanted: impl Fn(usize) -> bool) {
        let mut kept = 0;
        for number in 0..self.chains.len() {
            self.chains[kept] = self.chains[number].clone();
            kept += usize::from(is_wanted(self.chains[number].read));
        }
        self.chains.truncate(kept);
    }

    /// One round. A match stops at `longest` letters, and is added to `matches` if it has `k`.
    pub fn advance(
        &mut self,
        searcher: &mut Searcher,
        chunk: &Chunk,
        (k, longest): (usize, usize),
        matches: &mut Vec<Match>,
    ) -> Result<()> {
        let Chains { chains, searches } = self;
        searches.clear();
        searches.extend(chains.iter().map(|Chain { letters, .. }| {
            searcher.search(letters.end - letters.len().min(longest)..letters.end)
        }));
        searcher.run(chunk.codes(), searches, chains.len())?;
        let (mut found, mut kept) = (matches.len(), 0);
        matches.resize(found + chains.len(), Match::default());
        // Neither outcome can be predicted, so both are written, and kept by moving a count.
        for (number, search) in searches.iter().enumerate() {
            let Chain { letters: Range { start, end }, read } = chains[number];
            matches[found] = Match { letters: search.position..end, rows: search.rows(), read };
            found += usize::from(end - search.position >= k);
            let end = search.position.min(end - 1);
            chains[kept] = Chain { letters: start..end, read };
            kept += usize::from(end - start >= k);
        }
        matches.truncate(found);
        chains.truncate(kept);
        Ok(())
    }
}
