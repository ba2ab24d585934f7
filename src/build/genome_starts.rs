//! Finds where one genome ends and the next begins in a file of many, such as a Kraken library.
//!
//! A new taxid starts a new genome. Among records of one taxid nothing marks the start, so their sequence decides:
//! a genome's chromosomes and plasmids differ from each other, while the next strain repeats them.

use std::collections::HashSet;
use std::ops::Range;

use super::collection::{Claim, Collection, Origin, PartOrigin};
use crate::alphabet::{Alphabet, NO_BASE};
use crate::error::Result;
use crate::index::genomes::GenomeMark;
use crate::input::Accession;

const K: u32 = 21;
/// A piece repeats the genome if that has one in this many of its k-mers, as it does from 93% identity.
const SHARED_ONE_IN: usize = 5;
/// About this many k-mers are sampled from the longest record, and at least one in [`MOST_SPACING`].
const SAMPLES_OF_LONGEST: u64 = 512;
const MOST_SPACING: u64 = 1024;
/// Bounds the memory. It is reached by a genome of half a gigabase, whose rest then counts as new.
const MOST_SAMPLES: usize = 1 << 19;

/// Marks the starts of genomes among records that have taxa of their own. `claims` has one for each record.
pub(super) fn mark(collection: &mut Collection, claims: &[Option<Claim>]) -> Result<()> {
    let mut starts = Vec::new();
    for part in collection.parts.iter().filter(|_| collection.alphabet == Some(Alphabet::Dna)) {
        let is_library = matches!(part.origin, PartOrigin::File { has_known_genomes: false, .. });
        let mut start = part.records.start;
        for run in claims[part.records.clone()].chunk_by(|one, next| one == next) {
            let records = start..start + run.len();
            start = records.end;
            match run[0] {
                // Lineages stand in the headers of marker genes, each from another organism.
                Some(Claim::Taxon(_)) if is_library && collection.header_claims[records.start].is_some() => {
                    starts.extend(records)
                }
                Some(_) if is_library => {
                    starts.extend([records.start].into_iter().chain(later_starts(collection, records)?))
                }
                _ => {}
            }
        }
    }
    starts.into_iter().for_each(|record| collection.entries.records[record].genome = GenomeMark::Starts);
    Ok(())
}

/// A next genome starts with the first of some pieces that mostly repeat the genome so far, and together
/// repeat half of it. Less than that is a repeat within one genome.
fn later_starts(collection: &Collection, records: Range<usize>) -> Result<Vec<usize>> {
    let entries = &collection.entries.records[records.clone()];
    let longest = entries.iter().map(|record| record.length).max().unwrap_or(0);
    let spacing = (longest / SAMPLES_OF_LONGEST).clamp(1, MOST_SPACING);
    let pieces = entries.chunk_by(|one, next| {
        project_of(&one.name).is_some_and(|project| Some(project) == project_of(&next.name))
    });

    let (mut starts, mut genome) = (Vec::new(), HashSet::new());
    // The pieces that may be the next genome: their first record, their samples, and how many of these repeat.
    let (mut first, mut pending, mut repeated) = (records.start, HashSet::new(), 0);
    let mut next = records.start;
    for piece in pieces.filter(|piece| piece.len() < entries.len()) {
        let mut samples = HashSet::new();
        (next..next + piece.len())
            .try_for_each(|record| sample(collection, record, spacing, &mut samples))?;
        next += piece.len();
        if samples.intersection(&genome).count() * SHARED_ONE_IN >= samples.len() {
            repeated += samples.difference(&pending).count();
        }
        pending.extend(samples);
        let is_whole = 2 * genome.len() as u64 >= longest / spacing;
        if is_whole && repeated > 0 && 2 * repeated >= genome.len() {
            starts.push(first);
            genome.clear();
        } else if 2 * repeated > pending.len() {
            continue;
        }
        genome.extend(pending.drain().take(MOST_SAMPLES - genome.len()));
        (first, repeated) = (next, 0);
    }
    Ok(starts)
}

/// The contigs of a draft share the letters and the first two digits of their accessions: `NZ_JABCDE01`.
fn project_of(name: &[u8]) -> Option<&[u8]> {
    let stem = Accession::in_name(name)?.stem;
    let stem = stem.strip_prefix(b"NZ_").unwrap_or(stem);
    let letters = stem.iter().take_while(|byte| byte.is_ascii_uppercase()).count();
    (letters >= 4 && stem.len() >= letters + 8).then(|| &stem[..letters + 2])
}

/// Adds the hashes of one in `spacing` of a record's k-mers, the same ones for both strands.
fn sample(collection: &Collection, record: usize, spacing: u64, samples: &mut HashSet<u64>) -> Result<()> {
    let Origin::Codes(offset) = collection.origins[record] else { return Ok(()) };
    let (length, bound) = (collection.entries.records[record].length, u64::MAX / spacing);
    let (mut forward, mut reverse, mut bases) = (0u64, 0u64, 0);
    let mut buffer = vec![0; length.min(1 << 16) as usize];
    for done in (0..length).step_by(buffer.len().max(1)) {
        buffer.truncate((length - done) as usize);
        collection.codes.read_at(offset + done, &mut buffer)?;
        for &code in &buffer {
            bases = if code < NO_BASE { bases + 1 } else { 0 };
            forward = (forward << 2 | u64::from(code & 3)) & ((1 << (2 * K)) - 1);
            reverse = reverse >> 2 | u64::from(!code & 3) << (2 * K - 2);
            let hash = (forward.min(reverse) + 1).wrapping_mul(0x9e37_79b9_7f4a_7c15);
            if hash <= bound && bases >= K && samples.len() < MOST_SAMPLES {
                samples.insert(hash);
            }
        }
    }
    Ok(())
}
