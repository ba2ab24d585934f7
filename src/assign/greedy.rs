//! The criterion `greedy`: the documents of all greedy matches on both strands.

use std::ops::Range;

use super::Settings;
use super::chains::{Chains, Match};
use super::chunk::Chunk;
use super::cover::{Cover, most_letters};
use super::searcher::Searcher;
use crate::error::Result;
use crate::index::Batch;
use crate::listing::Hit;

#[derive(Default)]
pub(super) struct Assigner {
    chains: Chains,
    matches: Vec<Match>,
    ranges: Vec<Range<u64>>,
    /// By match.
    hits: Batch<Hit>,
    cover: Cover,
}

impl Assigner {
    pub fn assign(
        &mut self,
        searcher: &mut Searcher,
        chunk: &Chunk,
        settings: &Settings,
        out: &mut Batch<u32>,
    ) -> Result<()> {
        let k = settings.k as usize;
        self.matches.clear();
        self.chains.start(chunk, k);
        while !self.chains.is_empty() {
            self.chains.advance(searcher, chunk, (k, usize::MAX), &mut self.matches)?;
        }
        self.matches.sort_unstable_by_key(|found| found.read);
        self.ranges.clear();
        self.ranges.extend(self.matches.iter().map(|found| found.rows.clone()));
        self.hits.clear();
        searcher.list(&self.ranges, &mut self.hits)?;

        let mut matches = self.matches.iter().zip(self.hits.iter()).peekable();
        for read in 0..chunk.len() {
            while let Some((found, hits)) = matches.next_if(|(found, _)| found.read == read) {
                hits.iter()
                    .for_each(|hit| self.cover.add(hit.document, chunk.forward(found.letters.clone())));
            }
            let supports = self.cover.take();
            if settings.confidence.is_met(most_letters(supports), chunk.letters(read) as u64) {
                out.items.extend(supports.iter().map(|support| support.document));
            }
            out.end_query();
        }
        Ok(())
    }
}
