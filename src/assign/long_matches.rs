//! The criteria `greedy` and `score`, which judge a read by its greedy matches on both strands.

use std::ops::Range;

use super::chunk::Chunk;
use super::searcher::Searcher;
use super::{Criterion, Settings, Share};
use crate::bwt::Search;
use crate::error::Result;
use crate::index::Batch;
use crate::listing::Hit;

#[derive(Clone, Default)]
struct Match {
    letters: Range<usize>,
    rows: Range<u64>,
}

/// A document, and the letters that its matches cover.
#[derive(Clone, Copy)]
struct Support {
    document: u32,
    letters: usize,
}

#[derive(Default)]
pub(super) struct Assigner {
    searches: Vec<Search>,
    /// Where each search began.
    ends: Vec<usize>,
    /// On the forward strand and in order, once they are all found.
    matches: Vec<Match>,
    ranges: Vec<Range<u64>>,
    /// By match.
    hits: Batch<Hit>,
    /// One read's documents, each with a match of its own.
    pairs: Vec<(u32, usize)>,
    supports: Vec<Support>,
}

impl Assigner {
    pub fn assign(
        &mut self,
        searcher: &mut Searcher,
        chunk: &Chunk,
        settings: &Settings,
        out: &mut Batch<u32>,
    ) -> Result<()> {
        self.find_matches(searcher, chunk, settings.k as usize)?;
        self.matches.iter_mut().for_each(|found| found.letters = chunk.forward(found.letters.clone()));
        self.matches.sort_unstable_by_key(|found| found.letters.start);
        self.ranges.clear();
        self.ranges.extend(self.matches.iter().map(|found| found.rows.clone()));
        self.hits.clear();
        searcher.list(&self.ranges, &mut self.hits)?;

        let mut next = 0;
        for read in 0..chunk.len() {
            let [first, second] = chunk.mates(read);
            let count =
                self.matches[next..].iter().take_while(|found| found.letters.start < second.end).count();
            self.choose(next..next + count, second.end - first.start, settings, &mut out.items);
            out.end_query();
            next += count;
        }
        Ok(())
    }

    /// Each strand is one chain of searches, and a round takes every chain one match further.
    fn find_matches(&mut self, searcher: &mut Searcher, chunk: &Chunk, k: usize) -> Result<()> {
        let Assigner { searches, ends, matches, .. } = self;
        searches.clear();
        ends.clear();
        for read in 0..chunk.len() {
            chunk.for_each_strand(read, k, |strand| {
                ends.push(strand.end);
                searches.push(searcher.search(strand));
            });
        }
        let mut found = 0;
        while !searches.is_empty() {
            let open = searches.len();
            searcher.run(chunk.codes(), searches, open)?;
            if matches.len() < found + open {
                matches.resize(found + open, Match::default());
            }
            // Neither outcome can be predicted, so both are written, and kept by moving a count.
            let mut kept = 0;
            for chain in 0..open {
                let (search, end) = (searches[chain], ends[chain]);
                matches[found] = Match { letters: search.position..end, rows: search.rows() };
                found += usize::from(end - search.position >= k);
                let next_end = search.position.min(end - 1);
                (searches[kept], ends[kept]) = (searcher.search(search.stop..next_end), next_end);
                kept += usize::from(next_end - search.stop >= k);
            }
            searches.truncate(kept);
        }
        matches.truncate(found);
        Ok(())
    }

    fn choose(&mut self, matches: Range<usize>, length: usize, settings: &Settings, out: &mut Vec<u32>) {
        let hits = self.hits.joined(matches.clone());
        let Some(first) = hits.first() else { return };
        if settings.confidence == Share::NONE && hits.iter().all(|hit| hit.document == first.document) {
            return out.push(first.document);
        }
        self.add_up(matches);
        let best = self.supports.iter().map(|support| support.letters).max().unwrap_or(0);
        if settings.confidence.is_met(best as u64, length as u64) {
            let is_chosen =
                |support: &&Support| settings.criterion == Criterion::Greedy || support.letters == best;
            out.extend(self.supports.iter().filter(is_chosen).map(|support| support.document));
        }
    }

    /// A letter counts once for a document, even if that has matches on both strands.
    fn add_up(&mut self, matches: Range<usize>) {
        self.pairs.clear();
        for number in matches {
            self.pairs.extend(self.hits.joined(number..number + 1).iter().map(|hit| (hit.document, number)));
        }
        self.pairs.sort_unstable();
        self.supports.clear();
        for pairs in self.pairs.chunk_by(|one, next| one.0 == next.0) {
            let (mut letters, mut reached) = (0, 0);
            for &(_, number) in pairs {
                let found = &self.matches[number].letters;
                letters += found.end.saturating_sub(found.start.max(reached));
                reached = reached.max(found.end);
            }
            self.supports.push(Support { document: pairs[0].0, letters });
        }
    }
}
