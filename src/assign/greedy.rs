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

/// The matches of a chunk, by read.
#[derive(Default)]
pub(super) struct Matches {
    chains: Chains,
    matches: Vec<Match>,
    ranges: Vec<Range<u64>>,
    /// By match.
    hits: Batch<Hit>,
}

impl Matches {
    pub fn find(&mut self, searcher: &mut Searcher, chunk: &Chunk, k: usize) -> Result<()> {
        self.matches.clear();
        self.chains.start(chunk, k);
        while !self.chains.is_empty() {
            self.chains.advance(searcher, chunk, (k, usize::MAX), &mut self.matches)?;
        }
        self.matches.sort_unstable_by_key(|found| found.read);
        self.ranges.clear();
        self.ranges.extend(self.matches.iter().map(|found| found.rows.clone()));
        self.hits.clear();
        searcher.list(&self.ranges, &mut self.hits)
    }

    /// Adds a read's documents to `out`.
    pub fn choose(
        &self,
        chunk: &Chunk,
        read: usize,
        settings: &Settings,
        cover: &mut Cover,
        out: &mut Vec<u32>,
    ) {
        let first = self.matches.partition_point(|found| found.read < read);
        for (number, found) in
            (first..).zip(&self.matches[first..]).take_while(|(_, found)| found.read == read)
        {
            let letters = chunk.forward(found.letters.clone());
            self.hits
                .joined(number..number + 1)
                .iter()
                .for_each(|hit| cover.add(hit.document, letters.clone()));
        }
        let supports = cover.take();
        if settings.confidence.is_met(most_letters(supports), chunk.letters(read) as u64) {
            out.extend(supports.iter().map(|support| support.document));
        }
    }
}
