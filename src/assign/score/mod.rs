//! The criterion `score`: the documents that hold most of a read's [seeds].
//!
//! Each seed is searched on both strands and gives one vote to every document that holds it, so the strand on which
//! a genome is stored cannot matter. A read takes rounds of ever closer seeds, until one document leads clearly or
//! closer seeds could tell little more.

mod ballot;
mod noise;
mod replay;
mod seeds;

use std::ops::Range;

use super::chunk::{Chunk, ChunkLimits};
use super::searcher::Searcher;
use super::sinks::Cover;
use super::{Assignments, Read, Settings};
use crate::bwt::Search;
use crate::error::Result;
use crate::index::Batch;
use ballot::{Ballot, VotingRules};
pub(super) use replay::{Note, Notes, Replay, take_notes};

/// A chunk's reads hold at most this many counts of votes a round, unless they would be too few to keep searches
/// in flight.
const COUNTS_PER_CHUNK: usize = 1 << 19;
const LEAST_READS: usize = 16;

/// A document that holds some of a read's seeds.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Support {
    /// The document's number, or its group's.
    pub document: u32,
    /// The seeds that it holds.
    pub votes: u32,
    /// The seeds of the read that were searched, less those that were ignored as noise.
    pub seeds: u32,
    /// Whether `score` gives the read this document.
    pub is_chosen: bool,
}

/// A range of rows to look up: its seed, and if it is its read's last, that read.
#[derive(Clone, Copy)]
struct Label {
    seed: u32,
    ends_read: Option<u32>,
}

struct Election<'s> {
    k: usize,
    ignores_noise: bool,
    rules: VotingRules,
    cover: Cover<'s>,
    /// By read.
    ballots: Vec<Ballot>,
    counts: Vec<(u32, u32)>,
    /// The reads that take the next round, and in it where each one's searches end.
    open: Vec<(usize, usize)>,
    searches: Vec<Search>,
    ranges: Vec<Range<u64>>,
    labels: Vec<Label>,
}

impl Election<'_> {
    fn run(&mut self, searcher: &mut Searcher, chunk: &Chunk) -> Result<()> {
        self.ballots.clear();
        self.ballots.extend((0..chunk.len()).map(|read| Ballot::new(chunk.letters(read), self.k)));
        self.counts.clear();
        self.open.extend((0..chunk.len()).map(|read| (read, 0)));
        let mut is_first = true;
        while !self.open.is_empty() {
            self.search(searcher, chunk, std::mem::take(&mut is_first))?;
            self.keep_found(chunk);
            self.count(searcher)?;
            self.open.retain(|&(read, _)| {
                let ballot = &mut self.ballots[read];
                let goes_on = !ballot.is_settled(self.rules);
                ballot.stride >>= u32::from(goes_on);
                goes_on
            });
        }
        Ok(())
    }

    fn search(&mut self, searcher: &mut Searcher, chunk: &Chunk, is_first: bool) -> Result<()> {
        let Election { k, ballots, open, searches, .. } = self;
        searches.clear();
        for (read, end) in open {
            for mate in chunk.mates(*read) {
                seeds::for_each_seed(mate, *k, (ballots[*read].stride, is_first), |start| {
                    searches.push(searcher.search(start..start + *k));
                    if chunk.is_dna() {
                        searches.push(searcher.search(chunk.mirror(start..start + *k)));
                    }
                });
            }
            *end = searches.len();
        }
        searcher.run_for_documents(chunk.codes(), searches)
    }

    /// Lists the rows of the seeds that were found and are no noise.
    fn keep_found(&mut self, chunk: &Chunk) {
        let Election { ballots, searches, ranges, labels, .. } = self;
        ranges.resize(ranges.len().max(searches.len() + self.open.len()), 0..0);
        labels.resize(ranges.len(), Label { seed: 0, ends_read: None });
        let (mut start, mut kept) = (0, 0);
        for &(read, end) in &self.open {
            let (ballot, first) = (&mut ballots[read], kept);
            for strands in searches[start..end].chunks(1 + usize::from(chunk.is_dna())) {
                let before = kept;
                for search in strands {
                    (ranges[kept], labels[kept]) =
                        (search.rows(), Label { seed: ballot.seeds, ends_read: None });
                    kept += usize::from(search.reached_stop());
                    ballot.is_near |= self.rules.is_near(search);
                }
                if kept > before
                    && self.ignores_noise
                    && noise::is_noise(&chunk.codes()[strands[0].stop..][..self.k])
                {
                    kept = before;
                } else {
                    ballot.seeds = ballot.seeds.saturating_add(1);
                }
            }
            if kept > first {
                labels[kept - 1].ends_read = Some(read as u32);
            }
            start = end;
        }
        ranges.truncate(kept);
        labels.truncate(kept);
    }

    /// Adds the votes of the seeds that were kept to those of the earlier rounds.
    fn count(&mut self, searcher: &mut Searcher) -> Result<()> {
        let Election { cover, ballots, counts, ranges, labels, .. } = self;
        let place = |number: usize| {
            labels.get(number).map_or(0..0, |label| label.seed.into()..u64::from(label.seed) + 1)
        };
        cover.places = place(0);
        searcher.look_up(
            ranges,
            cover,
            #[inline(always)]
            |number, cover| {
                cover.places = place(number + 1);
                let Some(read) = labels[number].ends_read else { return Ok(()) };
                let ballot = &mut ballots[read as usize];
                counts[ballot.counts.clone()]
                    .iter()
                    .for_each(|&(document, votes)| cover.add_count(document, votes.into()));
                ballot.count(cover, counts)
            },
        )
    }
}

/// Lets the seeds of each read vote.
pub(super) fn vote(
    searcher: &mut Searcher,
    reads: &[Read],
    settings: &Settings,
    sink: &mut impl VoteSink,
) -> Result<()> {
    let (ballots, counts, open, searches, ranges, labels) = Default::default();
    let (k, ignores_noise, cover) =
        (settings.k as usize, settings.ignores_noise, Cover::new(searcher.groups));
    let rules = VotingRules::new(settings);
    let mut election =
        Election { k, ignores_noise, rules, cover, ballots, counts, open, searches, ranges, labels };
    let most_reads =
        (COUNTS_PER_CHUNK / searcher.groups.documents as usize).clamp(LEAST_READS, ChunkLimits::WIDEST.reads);
    Chunk::for_each(
        searcher,
        reads,
        ChunkLimits { reads: most_reads, ..ChunkLimits::WIDEST },
        |searcher, chunk| {
            election.run(searcher, chunk)?;
            for ballot in &election.ballots {
                sink.add_read(
                    ballot,
                    if ballot.has_evidence(rules) { &election.counts[ballot.counts.clone()] } else { &[] },
                );
            }
            Ok(())
        },
    )
}

/// Takes the votes of one read after another.
pub(super) trait VoteSink {
    /// `counts` has the read's documents with their votes, in no order; none if it has too little evidence.
    fn add_read(&mut self, ballot: &Ballot, counts: &[(u32, u32)]);
}

impl VoteSink for Assignments {
    #[inline]
    fn add_read(&mut self, ballot: &Ballot, counts: &[(u32, u32)]) {
        let chosen = counts.iter().filter(|(_, votes)| *votes == ballot.best);
        chosen.for_each(|&(document, _)| self.push_document(document));
        self.end_read(!counts.is_empty());
    }
}

impl VoteSink for Batch<Support> {
    #[inline]
    fn add_read(&mut self, &Ballot { seeds, best, .. }: &Ballot, counts: &[(u32, u32)]) {
        let start = self.items.len();
        let support = |&(document, votes)| Support { document, votes, seeds, is_chosen: votes == best };
        self.items.extend(counts.iter().map(support));
        self.items[start..].sort_unstable_by_key(|support| support.document);
        self.end_query();
    }
}
