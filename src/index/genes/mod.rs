//! Finds genes, plasmids and contigs that need not match exactly, from the k-mers that each document holds.

mod evidence;

use std::ops::Range;

use super::batch::{Batch, in_threads};
use super::{Index, QueryOptions};
use crate::alphabet::{Alphabet, complement};
use crate::error::{Error, ErrorKind, Result};
use evidence::{HeldKmers, K, Sampling};

/// Fewer k-mers are listed at once when there are many documents, so that their hits stay below this.
const HELD_HITS: usize = 1 << 22;
const KMERS_AT_ONCE: Range<usize> = 64..2048;

/// Which documents [`Index::search_batch`] reports.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct SearchOptions {
    /// The least [`coverage`](SearchHit::coverage), from 0 to 1; 0.5 by default.
    pub min_coverage: f64,
    /// The least [`identity`](SearchHit::identity), from 0 to 1; 0 by default.
    pub min_identity: f64,
    /// The threads that share a large batch: 1 by default, and 0 for one per core. No result depends on it.
    pub threads: usize,
}

impl Default for SearchOptions {
    fn default() -> Self {
        SearchOptions { min_coverage: 0.5, min_identity: 0.0, threads: 1 }
    }
}

/// A document that holds a sequence, or something like it. The figures are estimates.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct SearchHit {
    /// The document's number.
    pub document: u32,
    /// The share of the sequence that the document has, from 0 to 1.
    pub coverage: f64,
    /// The share of equal bases in the covered part, from 0 to 1.
    pub identity: f64,
    /// Copies per genome of the document. It is below 1 if only some of the genomes have the sequence, and
    /// `None` if [`Index::genomes`] does not know them.
    pub copies: Option<f64>,
}

impl SearchOptions {
    /// A shorter sequence is found nowhere.
    pub const MIN_LENGTH: usize = evidence::MIN_MATCHED_BASES;

    fn check(&self) -> Result<()> {
        for (name, share) in [("coverage", self.min_coverage), ("identity", self.min_identity)] {
            if !(0.0..=1.0).contains(&share) {
                let message = format!("the least {name} must be from 0 to 1, and is {share}");
                return Err(Error::new(ErrorKind::InvalidArgument, message));
            }
        }
        Ok(())
    }
}

/// The sequence or its reverse complement, whichever sorts first, so that both get the same answer.
fn canonical(sequence: &[u8]) -> Vec<u8> {
    let dna = Alphabet::Dna;
    let letter = |code: u8| dna.letter(dna.symbol(code));
    let forward = sequence.iter().map(|&base| letter(dna.code(base)));
    let reverse = sequence.iter().rev().map(|&base| letter(complement(dna.code(base))));
    if forward.clone().le(reverse.clone()) { forward.collect() } else { reverse.collect() }
}

/// The evidence of the documents that hold any k-mer of the current sequence.
struct Candidates {
    /// By document, its place in `evidence`, or [`Self::ABSENT`].
    places: Vec<u32>,
    evidence: Vec<(u32, HeldKmers)>,
}

impl Candidates {
    const ABSENT: u32 = u32::MAX;

    fn of(&mut self, document: u32) -> &mut HeldKmers {
        let place = &mut self.places[document as usize];
        if *place == Self::ABSENT {
            *place = self.evidence.len() as u32;
            self.evidence.push((document, HeldKmers::default()));
        }
        &mut self.evidence[*place as usize].1
    }

    fn drain(&mut self) -> impl Iterator<Item = (u32, HeldKmers)> {
        self.evidence.iter().for_each(|(document, _)| self.places[*document as usize] = Self::ABSENT);
        self.evidence.drain(..)
    }
}

impl Index<'_> {
    /// The documents that hold at least half of a DNA `sequence`, on either strand and down to about 90%
    /// identity. They come best first, by coverage times identity.
    ///
    /// This is not an alignment: the figures are estimated from the sequence's exact 20-base matches, in
    /// whatever order and genome the document has them. Costs a [`list`](Self::list) per four bases.
    ///
    /// # Errors
    /// [`ErrorKind::InvalidArgument`] unless the index is of DNA; otherwise as `list`.
    pub fn search(&self, sequence: &[u8]) -> Result<Vec<SearchHit>> {
        Ok(self.search_batch(&[sequence], &SearchOptions::default())?.items)
    }

    /// [`search`](Self::search) for many sequences, with options.
    ///
    /// # Errors
    /// As `search`, and [`ErrorKind::InvalidArgument`] for an option that is out of range.
    pub fn search_batch(
        &self,
        sequences: &[impl AsRef<[u8]> + Sync],
        options: &SearchOptions,
    ) -> Result<Batch<SearchHit>> {
        options.check()?;
        if self.alphabet() != Alphabet::Dna {
            let message = format!("a search by identity is for dna, and the index is of {}", self.alphabet());
            return self.blame(Err(Error::new(ErrorKind::InvalidArgument, message)));
        }
        let search = |share: Range<usize>| {
            let places = vec![Candidates::ABSENT; self.document_count() as usize];
            let (mut candidates, mut hits) = (Candidates { places, evidence: Vec::new() }, Batch::default());
            for sequence in &sequences[share] {
                self.search_one(sequence.as_ref(), options, &mut candidates, &mut hits.items)?;
                hits.end_query();
            }
            Ok(hits)
        };
        in_threads(sequences.len(), options.threads, search, Batch::append)
    }

    fn search_one(
        &self,
        sequence: &[u8],
        options: &SearchOptions,
        candidates: &mut Candidates,
        hits: &mut Vec<SearchHit>,
    ) -> Result<()> {
        let Some(sampling) = Sampling::of(sequence.len()) else { return Ok(()) };
        self.gather_evidence(&canonical(sequence), sampling, candidates)?;
        let first = hits.len();
        for (document, evidence) in candidates.drain() {
            if let Some(found) = evidence.estimate(sampling)
                && found.coverage >= options.min_coverage
                && found.identity >= options.min_identity
            {
                let copies =
                    self.genome_count(document).map(|genomes| found.frequency as f64 / genomes as f64);
                hits.push(SearchHit { document, coverage: found.coverage, identity: found.identity, copies });
            }
        }
        let merit = |hit: &SearchHit| hit.coverage * hit.identity;
        hits[first..].sort_by(|one, other| {
            merit(other).total_cmp(&merit(one)).then(one.document.cmp(&other.document))
        });
        Ok(())
    }

    fn gather_evidence(
        &self,
        sequence: &[u8],
        sampling: Sampling,
        candidates: &mut Candidates,
    ) -> Result<()> {
        let at_once =
            (HELD_HITS / self.document_count() as usize).clamp(KMERS_AT_ONCE.start, KMERS_AT_ONCE.end);
        for first in (0..sampling.count()).step_by(at_once) {
            let samples = first..sampling.count().min(first + at_once);
            let kmers: Vec<&[u8]> =
                samples.clone().map(|sample| &sequence[sampling.start(sample)..][..K]).collect();
            for (sample, hits) in samples.zip(self.list_batch(&kmers, &QueryOptions::default())?.iter()) {
                hits.iter().for_each(|hit| candidates.of(hit.document).add(sample, hit.frequency));
            }
        }
        Ok(())
    }
}
