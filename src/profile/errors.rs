//! Measures the sequencer's errors on the reads themselves, so that they are not taken for divergence.
//!
//! Two reads of one stretch of a genome differ by the errors of both, whatever the reference has. That needs
//! no quality scores, which may be absent, binned or wrong.

use std::collections::HashMap;
use std::collections::hash_map::Entry;

use super::align::{Edits, align};
use super::reservoir::{KeptRead, Length};
use crate::alphabet::{Alphabet, NO_BASE, complement};

/// Reads overlap if they share a k-mer of this length. One k-mer in `1 << SPARSENESS` is tried.
const K: usize = 18;
const SPARSENESS: u32 = 3;
/// How far past the k-mer two reads are compared.
const COMPARED: usize = 100;
/// The search ends when this many bases have been compared, or this many searched.
const ENOUGH_COMPARED: u64 = 50_000;
const MAX_SEARCHED: usize = 3 << 20;
const LEAST_COMPARED: u64 = 2000;
/// Of noisy reads only the substitutions per gap are needed, which this many gaps give well enough.
const LEAST_GAPS: u64 = 30;
/// Reads with this many gaps per base are *noisy*, as those of nanopores are.
const NOISY_GAPS: f64 = 0.003;
/// What nanopore reads have, more or less. It serves if too few reads overlap.
const USUAL_SUBSTITUTIONS_PER_GAP: f64 = 0.6;
/// The fewest edits miss a substitution in about this many bases around a gap, as simulated reads show.
const HIDDEN_BY_GAP: f64 = 3.5;

/// Errors per base.
#[derive(Clone, Copy)]
struct Rates {
    substitutions: f64,
    gaps: f64,
}

impl Rates {
    fn of(edits: Edits, reads: f64) -> Self {
        let rate = |count: u64| count as f64 / (reads * edits.bases.max(1) as f64);
        Rates { substitutions: rate(edits.substitutions), gaps: rate(edits.gaps) }
    }
}

/// The errors of a sample's short reads, and those of its long reads.
#[derive(Clone, Copy)]
pub(super) struct SampleErrors([Errors; 2]);

impl SampleErrors {
    /// The reads that are likeliest to overlap should come first.
    pub fn measure(reads: &[&KeptRead]) -> Self {
        SampleErrors(Length::ALL.map(|length| {
            let reads = reads.iter().filter(|read| read.length() == length);
            Errors::measure(reads.flat_map(|read| &read.mates).map(|mate| &**mate))
        }))
    }

    pub fn of(&self, length: Length) -> Errors {
        self.0[length as usize]
    }
}

/// The errors of one sequencer, or `None` if too few reads overlap.
#[derive(Clone, Copy)]
pub(super) struct Errors(Option<Rates>);

/// Where a k-mer was first seen.
#[derive(Clone, Copy)]
struct Sighting {
    mate: usize,
    start: usize,
    is_reversed: bool,
}

impl Errors {
    fn measure<'r>(mates: impl Iterator<Item = &'r [u8]>) -> Self {
        let (mut seen, mut codes) = (HashMap::new(), Vec::new());
        let (mut overlaps, mut compared, mut searched) = (Vec::new(), 0, 0);
        for (mate, letters) in mates.enumerate() {
            let mut own = letters.to_vec();
            Alphabet::Dna.encode(&mut own);
            codes.push(own);
            let mut next_free = 0;
            for (kmer, start, is_reversed) in sparse_kmers(&codes[mate]) {
                let here = Sighting { mate, start, is_reversed };
                let there = match seen.entry(kmer) {
                    Entry::Vacant(free) => *free.insert(here),
                    Entry::Occupied(known) => *known.get(),
                };
                // Copies of one molecule may share the errors of its amplification, or be one read twice.
                let is_copy = (there.start, there.is_reversed) == (start, is_reversed);
                if there.mate != mate && !is_copy && start >= next_free {
                    let edits = align(
                        &bases_after(&codes, here, false),
                        &bases_after(&codes, there, is_reversed != there.is_reversed),
                    );
                    compared += edits.bases;
                    overlaps.push(edits);
                    next_free = start + COMPARED;
                }
            }
            searched += letters.len();
            if compared >= ENOUGH_COMPARED || searched >= MAX_SEARCHED {
                break;
            }
        }
        let edits = without_outliers(overlaps);
        let is_enough = edits.bases >= LEAST_COMPARED || edits.gaps >= LEAST_GAPS;
        Errors(is_enough.then(|| Rates::of(edits, 2.0)))
    }

    pub fn rate(&self) -> Option<f64> {
        self.0.map(|rates| rates.substitutions + rates.gaps)
    }

    /// The share of stretches of this length that have no error.
    pub fn intact_share(&self, length: usize) -> f64 {
        (1.0 - self.rate().unwrap_or(0.0)).powi(length as i32)
    }

    /// The share of the aligned bases at which the organism differs from the reference. By chance it can be
    /// below 0.
    ///
    /// Noisy reads differ much from one another in their accuracy. Genomes differ mostly by substitutions, so the
    /// gaps tell how accurate these reads are.
    pub fn divergence(&self, edits: Edits) -> f64 {
        let Rates { substitutions, gaps } = Rates::of(edits, 1.0);
        let noisy = |per_gap: f64| (substitutions - gaps * per_gap) / (1.0 - HIDDEN_BY_GAP * gaps).max(0.5);
        match self.0 {
            Some(errors) if errors.gaps >= NOISY_GAPS => noisy(errors.substitutions / errors.gaps),
            Some(errors) => substitutions + gaps - errors.substitutions - errors.gaps,
            None if gaps >= NOISY_GAPS && 3.0 * gaps >= substitutions => noisy(USUAL_SUBSTITUTIONS_PER_GAP),
            None => substitutions + gaps,
        }
    }
}

/// Some k-mers, chosen by content: each on its lesser strand, with its start and whether that is the reverse one.
fn sparse_kmers(codes: &[u8]) -> impl Iterator<Item = (u64, usize, bool)> {
    let (mut forward, mut reverse, mut run) = (0u64, 0u64, 0);
    codes.iter().enumerate().filter_map(move |(place, &code)| {
        run = if code < NO_BASE { run + 1 } else { 0 };
        forward = (forward << 2 | u64::from(code & 3)) & ((1 << (2 * K)) - 1);
        reverse = reverse >> 2 | u64::from(code & 3 ^ 3) << (2 * K - 2);
        let kmer = forward.min(reverse);
        let is_tried = (!kmer).wrapping_mul(0x9e37_79b9_7f4a_7c15) >> (64 - SPARSENESS) == 0;
        (run >= K && is_tried).then(|| (kmer, place + 1 - K, reverse < forward))
    })
}

/// The bases that follow a k-mer in its mate, or in the mate's reverse complement.
fn bases_after(codes: &[Vec<u8>], Sighting { mate, start, .. }: Sighting, is_reversed: bool) -> Vec<u8> {
    let is_base = |&code: &u8| code < NO_BASE;
    match is_reversed {
        true => codes[mate][..start]
            .iter()
            .rev()
            .map(|&code| complement(code))
            .take_while(is_base)
            .take(COMPARED)
            .collect(),
        false => codes[mate][start + K..].iter().copied().take_while(is_base).take(COMPARED).collect(),
    }
}

/// Two copies of a repeat overlap as well, and stand out by their many differences.
fn without_outliers(mut overlaps: Vec<Edits>) -> Edits {
    loop {
        let (all, before): (Edits, usize) = (overlaps.iter().copied().sum(), overlaps.len());
        overlaps.retain(|overlap| {
            let expected = all.count() as f64 * overlap.bases as f64 / all.bases.max(1) as f64;
            overlap.count() as f64 <= 1.5 * expected + 2.5 * expected.sqrt() + 1.0
        });
        if overlaps.len() == before {
            return all;
        }
    }
}
