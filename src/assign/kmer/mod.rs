//! The criterion `kmer`, and whatever else needs the documents of a read's k-mers.
//!
//! Few k-mers are searched one by one. Take some neighbouring k-mers, such as ATTA and TTAC. A document that contains
//! all their bases together, ATTAC, contains each of them: that is their *hull*, and it gives a lower bound. Only a
//! document that contains the bases that they share, TTA, can contain any: that is their *core*, and it gives an upper
//! bound.
//!
//! 1. [`screen`] settles the reads that only one document can hold. Among unrelated species these are nearly all.
//! 2. [`found`] finds which k-mers occur at all, and [`hulls`] looks up the lower bounds.
//! 3. [`intersection`] answers the default criterion from those and a few single k-mers.
//! 4. Where that is not enough, [`refine`] splits the k-mers until both bounds agree. [`threshold`] lets it stop
//!    early, and [`counter`] adds up the result.

mod counter;
mod found;
mod hulls;
mod intersection;
mod parts;
mod refine;
mod screen;
mod threshold;

use std::ops::Range;

use super::bitmap::{Word, for_each_document};
use super::chunk::Chunk;
use super::options::Precision;
use super::searcher::Searcher;
use super::{Assignments, Read};
use crate::error::Result;
use crate::index::Batch;
pub(super) use counter::KmerCounter;
use hulls::Hulls;
use intersection::{Intersector, narrowed};
use parts::ReadParts;
use refine::Refiner;
use screen::Screened;
use threshold::Pruner;

/// Gives each read the documents that hold all of its found k-mers.
pub(super) fn intersect_all(
    searcher: &mut Searcher,
    reads: &[Read],
    k: usize,
    out: &mut Assignments,
) -> Result<()> {
    let parts = ReadParts::new(reads, k, searcher.groups.documents);
    let verdicts = screen::verdicts(searcher, &parts.letters, k)?;
    // The open parts of the whole batch go together, since one chunk has too few to keep many searches in flight.
    let open = parts.letters.iter().zip(&verdicts).filter(|(_, verdict)| **verdict == Screened::OPEN);
    let open: Vec<Read> = open.map(|(part, _)| *part).collect();
    let (mut intersector, mut sets, mut are_found) = (Intersector::default(), Batch::default(), Vec::new());
    Chunk::for_each(searcher, &open, parts.limits, |searcher, chunk| {
        intersector.run(searcher, chunk, k)?;
        for set in (0..chunk.len()).map(|part| intersector.documents(part)) {
            sets.items.extend(set.unwrap_or_default().iter().copied());
            sets.end_query();
            are_found.push(set.is_some());
        }
        Ok(())
    })?;

    let mut answers = sets.iter().zip(are_found).map(|(set, is_found)| is_found.then_some(set));
    let (mut words, mut common) = (Vec::new(), None);
    for (place, verdict) in parts.places.iter().zip(verdicts) {
        let sole = verdict.document().map(|document| [Word::of(document)]);
        let set = if verdict == Screened::OPEN {
            answers.next().flatten()
        } else {
            sole.as_ref().map(|set| &set[..])
        };
        if let Some(set) = set {
            common = Some(narrowed(common, set, &mut words));
        }
        if place.ends_read {
            let is_found = common.is_some();
            for_each_document(&words[common.take().unwrap_or_default()], |document| {
                out.push_document(document)
            });
            words.clear();
            out.end_read(is_found);
        }
    }
    Ok(())
}

/// Takes the found k-mers of one read after another, from left to right.
pub(super) trait KmerSink {
    /// Neighbouring k-mers of one mate that have the same documents, by their starts among the letters of both mates.
    fn add(&mut self, kmers: Range<usize>, set: &[Word]);

    fn end_read(&mut self) -> Result<()>;
}

/// Works out the documents of every k-mer, as well as `precision` asks.
pub(super) fn find_sets(
    searcher: &mut Searcher,
    reads: &[Read],
    k: usize,
    precision: Precision,
    sink: &mut impl KmerSink,
) -> Result<()> {
    let parts = ReadParts::new(reads, k, searcher.groups.documents);
    let (mut hulls, mut refiner, mut intersector) =
        (Hulls::default(), Refiner::default(), Intersector::default());
    let mut pruner = match precision {
        Precision::Threshold(threshold) => Some(Pruner::new(threshold, searcher.groups.documents)),
        Precision::Exact | Precision::Intersection => None,
    };
    let mut buffer = Vec::new();
    Chunk::for_each(searcher, &parts.letters, parts.limits, |searcher, chunk| {
        let places = &parts.places[chunk.first..][..chunk.len()];
        if precision == Precision::Intersection {
            intersector.run(searcher, chunk, k)?;
        } else {
            hulls.find(searcher, chunk, k)?;
            if let Some(pruner) = &mut pruner {
                hulls.sort(chunk);
                pruner.start(chunk, &hulls, |part| places[part].is_whole());
            }
            let prune = |hulls: &Hulls, doubts: &[_], matters: &mut [bool]| {
                pruner.iter_mut().for_each(|pruner| pruner.prune(chunk, hulls, doubts, matters));
            };
            refiner.run(searcher, (chunk, k), &mut hulls, |_| true, prune)?;
            hulls.sort(chunk);
        }
        for (part, place) in places.iter().enumerate() {
            let (hulls, common) = match precision {
                Precision::Intersection => (intersector.hulls(), intersector.documents(part)),
                Precision::Exact | Precision::Threshold(_) => (&hulls, None),
            };
            let first_letter = chunk.mates(part)[0].start;
            hulls.for_each_stretch(part, &mut buffer, |stretch| {
                let start = place.offset + stretch.kmers.start - first_letter;
                sink.add(start..start + stretch.kmers.len(), common.unwrap_or(stretch.set));
            });
            if place.ends_read {
                sink.end_read()?;
            }
        }
        Ok(())
    })
}
