//! The criterion `score`: the documents best supported by long matches.
//!
//! A quick pass of greedy matches settles the reads that point to one document alone. For the others,
//! every match of `k` letters is found, and a document scores the letters that its matches cover.

use std::ops::Range;

use super::chains::{Chains, Match};
use super::chunk::Chunk;
use super::cover::{Cover, most_letters};
use super::kmer::KmerSets;
use super::searcher::Searcher;
use super::{Settings, Share};
use crate::error::Result;
use crate::index::Batch;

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

#[derive(Default)]
pub(super) struct Assigner {
    chains: Chains,
    standings: Vec<Standing>,
    matches: Vec<Match>,
    ranges: Vec<Range<u64>>,
    sole: Vec<Option<u32>>,
    cover: Cover,
}

impl Assigner {
    /// With `settings.spans`, it leaves the sets of every read in `sets`.
    pub fn assign(
        &mut self,
        searcher: &mut Searcher,
        chunk: &Chunk,
        settings: &Settings,
        sets: &mut KmerSets,
        out: &mut Batch<u32>,
    ) -> Result<()> {
        let k = settings.k as usize;
        self.quick_pass(searcher, chunk, k)?;
        let sole = |read: usize| match self.standings[read] {
            Standing::Sole { document, .. } => Some(document),
            _ => None,
        };
        let needs_cover = |read: usize| sole(read).is_none() || settings.confidence != Share::NONE;
        sets.find(searcher, chunk, (0..chunk.len()).filter(|&read| settings.spans || needs_cover(read)), k)?;
        for read in 0..chunk.len() {
            if needs_cover(read) {
                for kmers in chunk.kmers(read, k) {
                    sets.for_each_stretch(kmers, |stretch, documents| {
                        let letters = stretch.start..stretch.end - 1 + k;
                        documents.iter().for_each(|&document| self.cover.add(document, letters.clone()));
                    });
                }
            }
            let supports = self.cover.take();
            let best = most_letters(supports);
            if settings.confidence.is_met(best, chunk.letters(read) as u64) {
                let near = supports.iter().filter(|support| is_near(support.letters, best));
                match sole(read) {
                    Some(document) => out.items.push(document),
                    None => out.items.extend(near.map(|support| support.document)),
                }
            }
            out.end_query();
        }
        Ok(())
    }

    fn quick_pass(&mut self, searcher: &mut Searcher, chunk: &Chunk, k: usize) -> Result<()> {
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
        Ok(())
    }
}
