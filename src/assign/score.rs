//! The criterion `score`: the documents best supported by long matches.
//!
//! A quick pass of greedy matches settles the reads that point to one document alone. For the others,
//! every match of `k` letters is found, and a document scores the letters that its matches cover.

use std::ops::Range;

use super::Settings;
use super::chains::{Chains, Match};
use super::chunk::Chunk;
use super::cover::{Cover, most_letters};
use super::kmer::KmerSets;
use super::searcher::Searcher;
use super::verdict::Verdict;
use crate::error::Result;

/// The quick pass cuts a match off this many letters past `k`, so that it can stop soon after half a read.
const LETTERS_PAST_K: usize = 18;

/// Between documents this close, the better one is little more likely to be right.
fn is_near(letters: u64, best: u64) -> bool {
    4 * letters >= 3 * best
}

/// What a read's greedy matches so far say.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Standing {
    Unmatched,
    /// They lie in this document alone, and have this many letters.
    Sole {
        document: u32,
        letters: usize,
    },
    Contested,
}

/// Adds the documents of a read whose k-mers are in `sets` to `out`. `verdict` is the quick pass's.
pub(super) fn choose(
    chunk: &Chunk,
    read: usize,
    verdict: Verdict,
    settings: &Settings,
    (sets, cover): (&mut KmerSets, &mut Cover),
    out: &mut Vec<u32>,
) {
    let k = settings.k as usize;
    for kmers in chunk.kmers(read, k) {
        sets.for_each_stretch(kmers, |stretch, documents| {
            documents.iter().for_each(|&document| cover.add(document, stretch.start..stretch.end - 1 + k));
        });
    }
    let supports = cover.take();
    let best = most_letters(supports);
    if settings.confidence.is_met(best, chunk.letters(read) as u64) {
        let near = supports.iter().filter(|support| is_near(support.letters, best));
        match verdict.document() {
            Some(document) => out.push(document),
            None => out.extend(near.map(|support| support.document)),
        }
    }
}

#[derive(Default)]
pub(super) struct QuickPass {
    chains: Chains,
    standings: Vec<Standing>,
    matches: Vec<Match>,
    ranges: Vec<Range<u64>>,
    sole: Vec<Option<u32>>,
}

impl QuickPass {
    pub fn run(
        &mut self,
        searcher: &mut Searcher,
        chunk: &Chunk,
        k: usize,
    ) -> Result<impl Iterator<Item = Verdict> + use<'_>> {
        self.standings.clear();
        self.standings.resize(chunk.len(), Standing::Unmatched);
        self.chains.start(chunk, k);
        while !self.chains.is_empty() {
            self.matches.clear();
            self.chains.advance(searcher, chunk, (k, k + LETTERS_PAST_K), &mut self.matches)?;
            self.ranges.clear();
            self.ranges.extend(self.matches.iter().map(|found| found.rows.clone()));
            searcher.sole_documents(&self.ranges, &mut self.sole)?;
            for (found, &sole) in self.matches.iter().zip(&self.sole) {
                let (standing, more) = (&mut self.standings[found.read], found.letters.len());
                *standing = match (*standing, sole) {
                    (Standing::Unmatched, Some(document)) => Standing::Sole { document, letters: more },
                    (Standing::Sole { document, letters }, _) if sole == Some(document) => {
                        Standing::Sole { document, letters: letters + more }
                    }
                    _ => Standing::Contested,
                };
            }
            self.chains.retain_reads(|read| match self.standings[read] {
                Standing::Unmatched => true,
                Standing::Sole { letters, .. } => 2 * letters <= chunk.letters(read),
                Standing::Contested => false,
            });
        }
        Ok(self.standings.iter().map(|standing| match *standing {
            Standing::Sole { document, .. } => Verdict(document),
            _ => Verdict::OPEN,
        }))
    }
}
