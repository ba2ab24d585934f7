//! The k-mer criterion, exact or with a threshold.
//!
//! Most reads lie in one document or in none, and [`screen`] proves that cheaply. For the others,
//! [`found`] finds the k-mers that occur, and [`sets`] the documents of each, where [`bounds`] leaves a doubt.

mod bounds;
mod found;
mod screen;
mod sets;

use super::Settings;
use super::chunk::Chunk;
use super::searcher::Searcher;
use crate::error::Result;
pub(super) use screen::Screen;
pub(super) use sets::KmerSets;

/// Adds the documents of a read whose k-mers are in `sets` to `out`.
pub(super) fn choose(
    searcher: &mut Searcher,
    chunk: &Chunk,
    read: usize,
    settings: &Settings,
    sets: &mut KmerSets,
    out: &mut Vec<u32>,
) -> Result<()> {
    let (mut all, mut found) = (0, 0);
    for kmers in chunk.kmers(read, settings.k as usize) {
        all += kmers.len() as u64;
        sets.for_each_stretch(kmers, |stretch, documents| {
            found += if documents.is_empty() { 0 } else { stretch.len() as u64 };
            documents.iter().for_each(|&document| searcher.tally.add(document, stretch.len() as u64));
        });
    }
    let (start, mut best) = (out.len(), 0);
    searcher.tally.drain(|hit| {
        best = best.max(hit.frequency);
        if settings.threshold.is_met(hit.frequency, found) {
            out.push(hit.document);
        }
    })?;
    if !settings.confidence.is_met(best, all) {
        out.truncate(start);
    }
    Ok(())
}
