//! How many of a document's genomes hold a pattern.

use std::ops::Range;

use super::batch::{Batch, in_threads};
use super::{Index, Location, QueryOptions};
use crate::alphabet::Alphabet;
use crate::error::{Error, ErrorKind, Result};
use crate::listing::Hit;

/// Patterns are located together until they have this many occurrences.
const HELD_LOCATIONS: u64 = 1 << 20;

/// A document that holds a pattern, and how many of its genomes do.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub struct GenomeHit {
    /// The document's number.
    pub document: u32,
    /// The number of positions in the document at which the pattern starts.
    pub frequency: u64,
    /// The document's genomes that hold the pattern. `None` if [`Index::genomes`] does not know them.
    pub matching_genomes: Option<u64>,
    /// All the document's genomes, likewise.
    pub genomes: Option<u64>,
}

impl GenomeHit {
    /// Whether only the positions can tell how many genomes hold the pattern.
    fn needs_locations(&self) -> bool {
        self.frequency > 1 && self.genomes.is_some_and(|genomes| genomes > 1)
    }
}

impl Index<'_> {
    /// The length of [`genomes`](Self::genomes), which one file knows in constant time.
    pub(super) fn genome_count(&self, document: u32) -> Option<u64> {
        if self.folder().is_some() {
            return self.genome_records(document).map(|genomes| genomes.len() as u64);
        }
        let count = |numbers: Range<u64>| numbers.end - numbers.start;
        let stored = self.views().genomes.map(|genomes| count(genomes.numbers(document)));
        stored.filter(|&genomes| genomes > 0).or_else(|| (count(self.records(document)) == 1).then_some(1))
    }

    /// [`list_batch`](Self::list_batch) for DNA, which also tells seven strains with a copy each from one
    /// strain with seven copies. `options.max_locations` plays no part.
    ///
    /// A pattern that occurs more than once in a document of several genomes costs as much as
    /// [`locate`](Self::locate).
    ///
    /// # Errors
    /// As `list_batch` and `locate`, and [`ErrorKind::InvalidArgument`] unless the index is of DNA.
    pub fn list_genomes_batch(
        &self,
        patterns: &[impl AsRef<[u8]> + Sync],
        options: &QueryOptions,
    ) -> Result<Batch<GenomeHit>> {
        if self.alphabet() != Alphabet::Dna {
            let message = format!("only dna has genomes, and the index is of {}", self.alphabet());
            return self.blame(Err(Error::new(ErrorKind::InvalidArgument, message)));
        }
        let one_thread = QueryOptions { threads: 1, max_locations: None, ..options.clone() };
        let list = |share: Range<usize>| self.list_genomes(&patterns[share], &one_thread);
        in_threads(patterns.len(), options.threads, list, Batch::append)
    }

    fn list_genomes(
        &self,
        patterns: &[impl AsRef<[u8]> + Sync],
        options: &QueryOptions,
    ) -> Result<Batch<GenomeHit>> {
        let Batch { items, ends } = self.list_batch(patterns, options)?;
        let with_genomes = |Hit { document, frequency }| {
            let genomes = self.genome_count(document);
            GenomeHit { document, frequency, matching_genomes: genomes.map(|_| 1), genomes }
        };
        let mut hits = Batch { items: items.into_iter().map(with_genomes).collect(), ends };
        let (mut waiting, mut occurrences) = (Vec::new(), 0u64);
        for number in 0..patterns.len() {
            let own = hits.get(number).unwrap_or_default();
            if own.iter().any(GenomeHit::needs_locations) {
                waiting.push(number);
                occurrences = own.iter().fold(occurrences, |sum, hit| sum.saturating_add(hit.frequency));
            }
            if !waiting.is_empty() && (occurrences >= HELD_LOCATIONS || number + 1 == patterns.len()) {
                let located: Vec<&[u8]> = waiting.iter().map(|&number| patterns[number].as_ref()).collect();
                for (number, locations) in waiting.drain(..).zip(self.locate_batch(&located, options)?.iter())
                {
                    let own = hits.places(number).unwrap_or_default();
                    for hit in hits.items[own].iter_mut().filter(|hit| hit.needs_locations()) {
                        hit.matching_genomes = self.genomes_among(hit.document, locations);
                    }
                }
                occurrences = 0;
            }
        }
        Ok(hits)
    }

    /// The number of a document's genomes that have one of `locations`, which are in order of record.
    fn genomes_among(&self, document: u32, locations: &[Location]) -> Option<u64> {
        let has_location = |records: &Range<u64>| {
            let next = locations.get(locations.partition_point(|location| location.record < records.start));
            next.is_some_and(|location| location.record < records.end)
        };
        Some(self.genome_records(document)?.into_iter().filter(has_location).count() as u64)
    }
}
