//! The k-mer criterion, exact or with a threshold.
//!
//! Most reads lie in one document or in none, and [`screen`] proves that cheaply. For the others,
//! [`found`] finds the k-mers that occur, and [`sets`] the documents of each.

mod found;
mod screen;
mod sets;

use super::chunk::Chunk;
use super::searcher::Searcher;
use super::{Settings, Share};
use crate::error::Result;
use crate::index::Batch;
use screen::{Screen, Verdict};
pub(super) use sets::KmerSets;

#[derive(Default)]
pub(super) struct Assigner {
    screen: Screen,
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
        // The screen does not count the k-mers that are found.
        let is_screened = !settings.spans && settings.confidence == Share::NONE;
        let verdicts = if is_screened { self.screen.run(searcher, chunk, k)? } else { &[] };
        let verdict = |read: usize| verdicts.get(read).copied().unwrap_or(Verdict::OPEN);
        sets.find(searcher, chunk, (0..chunk.len()).filter(|&read| verdict(read) == Verdict::OPEN), k)?;
        for read in 0..chunk.len() {
            match verdict(read) {
                Verdict::OPEN => choose(searcher, chunk, read, settings, sets, &mut out.items)?,
                settled => out.items.extend(settled.document()),
            }
            out.end_query();
        }
        Ok(())
    }
}

fn choose(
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
