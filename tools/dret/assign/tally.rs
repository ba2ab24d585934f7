//! Counts a sample's reads by their sets of documents, for the summary and the report.

use std::collections::{BTreeMap, HashMap};

use dret::{Assignments, Hit, QueryOptions};

use super::reads::ReadBatch;
use super::tree::Tree;
use crate::failure::Outcome;
use crate::job::Job;

/// Shared reads per batch that are looked up again, to learn their documents' copy numbers.
const PROBES_PER_BATCH: usize = 64;
/// The room for distinct sets, in document numbers, which keeps memory flat however many reads come.
const MAX_SET_ENTRIES: usize = 1 << 24;
/// What a set costs beside its documents, in the same unit.
const SET_OVERHEAD: usize = 16;

/// What one batch adds to a [`Tally`].
#[derive(Default)]
pub struct BatchTally {
    reads: u64,
    assigned: u64,
    unique: u64,
    /// Each distinct set with its reads, in order. Empty unless asked for.
    sets: Vec<(Box<[u32]>, u64)>,
    probes: Vec<Hit>,
}

#[derive(Clone, Copy, Default)]
pub struct DocumentTally {
    pub unique: u64,
    pub shared: u64,
    /// Its part of the shared reads whose sets found no room, and were divided on arrival.
    pub settled: f64,
    probes: u64,
    inverse_frequencies: f64,
}

#[derive(Default)]
pub struct Tally {
    pub reads: u64,
    pub assigned: u64,
    /// Reads with exactly one document.
    pub unique: u64,
    /// Reads by their node of the [`Tree`].
    pub node_reads: HashMap<usize, u64>,
    /// Only the documents that have reads.
    pub documents: HashMap<u32, DocumentTally>,
    /// Reads by their set of two documents or more.
    pub shared_sets: BTreeMap<Box<[u32]>, u64>,
    set_entries: usize,
}

impl BatchTally {
    pub fn count(assignments: &Assignments, with_sets: bool) -> Self {
        let mut tally = BatchTally { reads: assignments.len() as u64, ..BatchTally::default() };
        let mut sets: HashMap<&[u32], u64> = HashMap::new();
        for documents in assignments.iter().filter(|set| !set.is_empty()) {
            tally.assigned += 1;
            tally.unique += u64::from(documents.len() == 1);
            if with_sets {
                *sets.entry(documents).or_default() += 1;
            }
        }
        tally.sets = sets.into_iter().map(|(set, reads)| (set.into(), reads)).collect();
        tally.sets.sort_unstable();
        tally
    }

    /// Looks up the middle k-mer of some shared reads, and keeps its frequency in each of their documents.
    pub fn probe(&mut self, job: &Job, batch: &ReadBatch, assignments: &Assignments) -> Outcome {
        let k = assignments.k() as usize;
        let shared = (0..batch.len()).filter(|&number| assignments.documents(number).len() > 1);
        let with_kmer = |number| {
            let letters = batch.get(number).0.letters;
            let start = letters.len().checked_sub(k)? / 2;
            Some((assignments.documents(number), &letters[start..start + k]))
        };
        let (sets, kmers): (Vec<_>, Vec<_>) = shared.filter_map(with_kmer).take(PROBES_PER_BATCH).unzip();
        let listed = job.index.list_batch(&kmers, &QueryOptions::default())?;
        for (set, hits) in sets.into_iter().zip(listed.iter()) {
            self.probes.extend(hits.iter().filter(|hit| set.binary_search(&hit.document).is_ok()));
        }
        Ok(())
    }
}

impl Tally {
    /// Batches must come in input order, which makes every sum of floats the same for any threads.
    pub fn add(&mut self, batch: BatchTally, tree: Option<&Tree>, by_document: bool) {
        self.reads += batch.reads;
        self.assigned += batch.assigned;
        self.unique += batch.unique;
        for (set, reads) in batch.sets {
            if let Some(node) = tree.and_then(|tree| tree.lowest_common_ancestor(&set)) {
                *self.node_reads.entry(node).or_default() += reads;
            }
            match *set {
                _ if !by_document => {}
                [document] => self.documents.entry(document).or_default().unique += reads,
                _ => self.add_shared(set, reads),
            }
        }
        for hit in batch.probes {
            let document = self.documents.entry(hit.document).or_default();
            document.probes += 1;
            document.inverse_frequencies += 1.0 / hit.frequency.max(1) as f64;
        }
    }

    fn add_shared(&mut self, set: Box<[u32]>, reads: u64) {
        set.iter().for_each(|&document| self.documents.entry(document).or_default().shared += reads);
        if let Some(known) = self.shared_sets.get_mut(&set) {
            *known += reads;
        } else if self.set_entries < MAX_SET_ENTRIES {
            self.set_entries += set.len() + SET_OVERHEAD;
            self.shared_sets.insert(set, reads);
        } else {
            // The common sets came early, so this one is rare, and the unique reads so far divide it well.
            let total: u64 = set.iter().map(|document| self.documents[document].unique + 1).sum();
            for &document in &set {
                let document = self.documents.entry(document).or_default();
                document.settled += reads as f64 * (document.unique + 1) as f64 / total as f64;
            }
        }
    }
}

impl DocumentTally {
    /// How often the document holds a stretch that it shares: about its number of strains. The mean is
    /// harmonic because reads fall on a repeat as many times more often as it has copies.
    pub fn copies(&self) -> f64 {
        if self.probes == 0 { 1.0 } else { self.probes as f64 / self.inverse_frequencies }
    }
}
