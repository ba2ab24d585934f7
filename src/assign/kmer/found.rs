//! Finds which k-mers occur, with far fewer searches than there are k-mers.
//!
//! A *probe* searches back from the end of one k-mer. If it fails inside that k-mer, every k-mer that holds
//! the failed letters is absent; if it gets further, every k-mer that it passed is found. Either way it
//! settles a stretch, and what lies on each side becomes a gap for the next round. Where a gap is probed
//! changes only the cost.

use std::ops::Range;

use crate::assign::chunk::Chunk;
use crate::assign::searcher::Searcher;
use crate::bwt::Search;
use crate::error::Result;

/// Neighbouring k-mers that are found, and the rows of all their letters together.
pub(super) struct FoundKmers {
    pub kmers: Range<usize>,
    pub rows: Range<u64>,
    pub read: u32,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Guess {
    /// Failing from the first k-mer's end rules out the most.
    Absent,
    /// Matching from the last k-mer's end finds the most.
    Found,
    /// As `FoundKmers`, but the probe just to the right failed at once.
    Doubted,
    /// Found up to some point, which bisection looks for.
    Edge,
}

struct Gap {
    kmers: Range<usize>,
    read: u32,
    guess: Guess,
}

impl Gap {
    fn probed(&self) -> usize {
        match self.guess {
            Guess::Absent => self.kmers.start,
            Guess::Found | Guess::Doubted => self.kmers.end - 1,
            Guess::Edge => self.kmers.start + self.kmers.len() / 2,
        }
    }
}

#[derive(Default)]
pub(super) struct KmerFinder {
    gaps: Vec<Gap>,
    next_gaps: Vec<Gap>,
    searches: Vec<Search>,
    found: Vec<FoundKmers>,
}

impl KmerFinder {
    pub fn found(&self) -> &[FoundKmers] {
        &self.found
    }

    pub fn run(&mut self, searcher: &mut Searcher, chunk: &Chunk, k: usize) -> Result<()> {
        self.found.clear();
        for read in 0..chunk.len() {
            chunk.for_each_piece(read, k, |kmers| {
                self.next_gaps.push(Gap { kmers, read: read as u32, guess: Guess::Doubted })
            });
        }
        let significant_length = searcher.significant_length();
        while !self.next_gaps.is_empty() {
            let mut gaps = std::mem::replace(&mut self.next_gaps, std::mem::take(&mut self.gaps));
            self.searches.clear();
            self.searches.extend(gaps.iter().map(|gap| searcher.search(gap.kmers.start..gap.probed() + k)));
            searcher.run(chunk.codes(), &mut self.searches, gaps.len())?;
            for (number, gap) in gaps.drain(..).enumerate() {
                self.split(&gap, self.searches[number], k, significant_length);
            }
            self.gaps = gaps;
        }
        Ok(())
    }

    #[inline(always)]
    fn split(&mut self, gap: &Gap, search: Search, k: usize, significant_length: usize) {
        let (Range { start, end }, probed) = (gap.kmers.clone(), gap.probed());
        let mut push = |kmers: Range<usize>, guess| {
            if !kmers.is_empty() {
                self.next_gaps.push(Gap { kmers, read: gap.read, guess });
            }
        };
        // The first k-mer that holds the letter on which the search failed.
        let spoilt = search.position.saturating_sub(k).max(start);
        let left_end = search.position.min(probed);
        if search.position <= probed {
            self.found.push(FoundKmers {
                kmers: search.position..probed + 1,
                rows: search.rows(),
                read: gap.read,
            });
            push(probed + 1..end, if gap.guess == Guess::Absent { Guess::Found } else { gap.guess });
        } else {
            push(search.position..end, Guess::Absent);
        }
        if probed + k - search.position >= significant_length.min(k) {
            // Such a match is no chance, so that letter is where the read differs.
            push(spoilt..left_end, Guess::Absent);
            push(start..spoilt, Guess::Found);
        } else if gap.guess == Guess::Doubted {
            push(start..left_end, Guess::Absent);
        } else {
            push(spoilt..left_end, Guess::Edge);
            push(start..spoilt, Guess::Doubted);
        }
    }
}
