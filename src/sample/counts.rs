//! Counts a sample's reads by their sets of documents, for the summary.

use std::collections::HashMap;
use std::ops::Range;

use super::sets::{Set, SetCounts};
use crate::assign::evidence::Inquiry;
use crate::assign::{Assignments, Read};
use crate::error::Result;
use crate::listing::Hit;

/// Shared reads per batch that are looked up again, to learn their documents' copy numbers.
const PROBES_PER_BATCH: usize = 64;
/// They are the first shared ones among so many reads, evenly spread over the batch.
const CANDIDATES_PER_BATCH: usize = 256;

/// What one batch adds to a [`Counts`].
#[derive(Default)]
pub struct BatchCounts {
    /// Each distinct set with its reads, in order.
    sets: Vec<(Box<[u32]>, u64)>,
    probes: Vec<Hit>,
}

/// The reads of one document.
#[derive(Clone, Copy, Default)]
pub struct DocumentCounts {
    /// Reads with this document alone.
    pub unique: u64,
    /// Reads with this document and others.
    pub shared: u64,
    probes: u64,
    inverse_frequencies: f64,
}

/// The reads of a sample so far.
#[derive(Default)]
pub struct Counts {
    /// Reads with a document or more.
    pub assigned: u64,
    /// By number, up to the last that has reads.
    pub(super) documents: Vec<DocumentCounts>,
    /// Reads by their set of two documents or more.
    pub(super) shared_sets: SetCounts,
}

impl BatchCounts {
    /// Counts the reads of each distinct set. `groups` has each document's group, if the reads were assigned to
    /// groups.
    pub fn new(
        inquiry: &mut Inquiry,
        reads: &[Read],
        assignments: &Assignments,
        groups: Option<&[u32]>,
    ) -> Result<Self> {
        let mut sets: HashMap<&[u32], u64> = HashMap::new();
        assignments.iter().filter(|set| !set.is_empty()).for_each(|set| *sets.entry(set).or_default() += 1);
        let mut sets: Vec<_> = sets.into_iter().map(|(set, reads)| (Box::from(set), reads)).collect();
        sets.sort_unstable();
        let mut counts = BatchCounts { sets, probes: Vec::new() };
        counts.probe(inquiry, reads, assignments, groups)?;
        Ok(counts)
    }

    /// Looks up the middle k-mer of some shared reads, and keeps its frequency in each of their documents.
    fn probe(
        &mut self,
        inquiry: &mut Inquiry,
        reads: &[Read],
        assignments: &Assignments,
        groups: Option<&[u32]>,
    ) -> Result<()> {
        let k = assignments.k() as usize;
        let middle_kmer = |number: usize| {
            let [letters, _] = reads[number].mates();
            letters.len().checked_sub(k).map_or(&[][..], |spare| &letters[spare / 2..][..k])
        };
        // A shard that takes its turn cannot tell which reads are shared, so it is asked about all candidates.
        let candidates =
            Vec::from_iter((0..reads.len()).step_by(reads.len().div_ceil(CANDIDATES_PER_BATCH).max(1)));
        let kmers = Vec::from_iter(candidates.iter().copied().map(middle_kmer));
        let set_of = |place: usize| assignments.documents(candidates[place]);
        let answered = 0..if assignments.is_empty() { 0 } else { candidates.len() };
        let shared = answered.filter(|&place| set_of(place).len() > 1 && !kmers[place].is_empty());
        let probed = Vec::from_iter(shared.take(PROBES_PER_BATCH));
        let listed = inquiry.list_batch(&kmers, |place| probed.binary_search(&place).is_ok())?;
        for place in probed {
            let (set, hits) = (set_of(place), listed.get(place).unwrap_or_default());
            let in_group = |&hit: &Hit| Hit {
                document: groups.map_or(hit.document, |groups| groups[hit.document as usize]),
                ..hit
            };
            let mut hits = Vec::from_iter(hits.iter().map(in_group));
            hits.sort_by_key(|hit| hit.document);
            for same in hits.chunk_by(|one, next| one.document == next.document) {
                if set.binary_search(&same[0].document).is_ok() {
                    self.probes
                        .push(Hit { frequency: same.iter().map(|hit| hit.frequency).sum(), ..same[0] });
                }
            }
        }
        Ok(())
    }
}

impl Counts {
    /// Zeros for a document without reads.
    pub fn document(&self, document: u32) -> DocumentCounts {
        self.documents.get(document as usize).copied().unwrap_or_default()
    }

    /// Batches must come in input order, which makes every sum of floats the same for any threads.
    pub fn add(&mut self, batch: BatchCounts) {
        for (set, reads) in batch.sets {
            self.assigned += reads;
            match *set {
                [document] => self.documents_mut(document..document + 1)[0].unique += reads,
                _ => self.add_shared(set.into_iter().collect(), reads),
            }
        }
        for hit in batch.probes {
            let document = &mut self.documents_mut(hit.document..hit.document + 1)[0];
            document.probes += 1;
            document.inverse_frequencies += 1.0 / hit.frequency.max(1) as f64;
        }
    }

    fn documents_mut(&mut self, numbers: Range<u32>) -> &mut [DocumentCounts] {
        self.documents.resize(self.documents.len().max(numbers.end as usize), DocumentCounts::default());
        &mut self.documents[numbers.start as usize..numbers.end as usize]
    }

    fn add_shared(&mut self, set: Set, reads: u64) {
        set.runs().for_each(|run| self.documents_mut(run).iter_mut().for_each(|own| own.shared += reads));
        self.shared_sets.add(set, reads as f64);
    }
}

impl DocumentCounts {
    /// How often the document holds a stretch that it shares: about its number of strains. The mean is
    /// harmonic because reads fall on a repeat as many times more often as it has copies.
    pub(super) fn copies(&self) -> f64 {
        if self.probes == 0 { 1.0 } else { self.probes as f64 / self.inverse_frequencies }
    }
}
