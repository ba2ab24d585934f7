//! Proves that all of a read's found k-mers lie in one document, without finding them.
//!
//! Neighbouring k-mers share a *core* of about 15 letters. If the core is absent, so are they; if only
//! one document holds the core, no other holds any of them. So a chain of short searches along each
//! strand, and one whole k-mer to show that something is found, settle the read whatever its errors.

use std::ops::Range;

use crate::assign::Read;
use crate::assign::chunk::{Chunk, ChunkLimits};
use crate::assign::searcher::Searcher;
use crate::bwt::Search;
use crate::error::Result;

/// The reads that are tried first, to see whether the screen pays.
const TRIAL_READS: usize = 48;
/// It pays if it leaves no more than one read in this many open.
const READS_PER_OPEN: usize = 6;

/// The read's one document, or one of two other outcomes.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) struct Screened(u32);

impl Screened {
    const NOT_FOUND: Screened = Screened(u32::MAX);
    /// The screen cannot tell.
    pub const OPEN: Screened = Screened(u32::MAX - 1);

    pub fn document(self) -> Option<u32> {
        (self.0 < Screened::OPEN.0).then_some(self.0)
    }
}

/// Screens the reads, unless the first few show that most would stay open, as they do among close relatives.
pub(super) fn verdicts(searcher: &mut Searcher, reads: &[Read], k: usize) -> Result<Vec<Screened>> {
    let (mut screen, mut verdicts) = (Screen::default(), Vec::with_capacity(reads.len()));
    let (trial, rest) = reads.split_at(reads.len().div_ceil(8).min(TRIAL_READS));
    for reads in [trial, rest] {
        if READS_PER_OPEN * verdicts.iter().filter(|&&verdict| verdict == Screened::OPEN).count()
            <= trial.len()
        {
            Chunk::for_each(searcher, reads, ChunkLimits::WIDEST, |searcher, chunk| {
                screen.run(searcher, chunk, k).map(|some| verdicts.extend(some))
            })?;
        }
    }
    verdicts.resize(reads.len(), Screened::OPEN);
    Ok(verdicts)
}

/// The k-mers of a strand that are not accounted for yet. Its search began at the end of the first.
#[derive(Clone, Copy, Default)]
struct Chain {
    first: usize,
    end: usize,
    read: u32,
    /// Once a core has proved to lie in one document: that, and the number of k-mers that share the core.
    sole: Option<(u32, u32)>,
}

#[derive(Default)]
struct Screen {
    verdicts: Vec<Screened>,
    /// By read, the last round in which a chain set out to find a whole k-mer.
    asked: Vec<usize>,
    /// A round's chains and their searches: first the fresh, and then those that go on.
    chains: Vec<Chain>,
    searches: Vec<Search>,
    /// The round's searches that reached their stop, with their rows and those rows' sole document.
    reached: Vec<(Chain, Search)>,
    ranges: Vec<Range<u64>>,
    sole: Vec<Option<u32>>,
    going_on: Vec<(Chain, Search)>,
}

impl Screen {
    fn run(&mut self, searcher: &mut Searcher, chunk: &Chunk, k: usize) -> Result<&[Screened]> {
        self.verdicts.clear();
        self.verdicts.resize(chunk.len(), Screened::NOT_FOUND);
        self.asked.clear();
        self.asked.resize(chunk.len(), 0);
        self.chains.clear();
        for read in 0..chunk.len() {
            chunk.for_each_piece(read, k, |kmers| {
                self.chains.push(Chain { first: kmers.start, end: kmers.end, read: read as u32, sole: None });
            });
        }
        self.reached.resize(self.chains.len(), Default::default());
        self.going_on.clear();
        let core_start = searcher.kmers_per_core(k) - 1;
        let mut round = 0;
        while !(self.chains.is_empty() && self.going_on.is_empty()) {
            round += 1;
            let fresh = self.chains.len();
            self.searches.clear();
            self.searches.extend(
                self.chains.iter().map(|chain| searcher.search(chain.first + core_start..chain.first + k)),
            );
            for (chain, search) in self.going_on.drain(..) {
                self.chains.push(chain);
                self.searches.push(search);
            }
            searcher.run(chunk.codes(), &mut self.searches, fresh)?;
            let reached = self.skip_absent();
            self.ranges.clear();
            let unknown = self.reached[..reached].iter().filter(|(chain, _)| chain.sole.is_none());
            self.ranges.extend(unknown.map(|(_, search)| search.rows()));
            searcher.sole_groups(&self.ranges, &mut self.sole)?;
            self.judge(reached, round);
        }
        Ok(&self.verdicts)
    }

    /// Moves each chain whose search failed past the k-mers that hold the absent letters, and sets the
    /// others aside. Returns the number of those.
    fn skip_absent(&mut self) -> usize {
        let (mut kept, mut reached) = (0, 0);
        // Neither outcome can be predicted, so both are written, and kept by moving a count.
        for (number, search) in self.searches.iter().enumerate() {
            let chain = self.chains[number];
            self.reached[reached] = (chain, *search);
            reached += usize::from(search.reached_stop());
            self.chains[kept] = Chain { first: search.position, sole: None, ..chain };
            kept += usize::from(!search.reached_stop() & (search.position < chain.end));
        }
        self.chains.truncate(kept);
        reached
    }

    fn judge(&mut self, reached: usize, round: usize) {
        let mut looked_up = self.sole.iter().copied();
        for &(chain, search) in &self.reached[..reached] {
            let beyond_core = search.stop - chain.first;
            let sole = chain.sole.or_else(|| Some((looked_up.next()??, beyond_core as u32 + 1)));
            let verdict = &mut self.verdicts[chain.read as usize];
            match sole {
                Some((document, kmers))
                    if verdict.0 == document || (beyond_core == 0 && *verdict == Screened::NOT_FOUND) =>
                {
                    *verdict = Screened(document);
                    let first = chain.first + kmers as usize;
                    if first < chain.end {
                        self.chains.push(Chain { first, sole: None, ..chain });
                    }
                }
                _ if beyond_core == 0 || *verdict == Screened::OPEN => *verdict = Screened::OPEN,
                // A new document counts only if a whole k-mer is there. One chain finds out, and others wait.
                Some(_) => {
                    let waits = std::mem::replace(&mut self.asked[chain.read as usize], round) == round;
                    let stop = if waits { search.stop } else { chain.first };
                    self.going_on.push((Chain { sole, ..chain }, Search { stop, ..search }));
                }
                // A shared core may part when it is longer.
                None => {
                    self.going_on.push((chain, Search { stop: chain.first + beyond_core * 2 / 3, ..search }))
                }
            }
        }
    }
}
