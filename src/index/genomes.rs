//! Which records make one genome.
//!
//! A genome is a stretch of consecutive records of one document: as a rule, those of one input file. A
//! document that has records and no genome is one whose genomes are *unknown*.

use std::ops::Range;

use super::{Catalog, Index, Views};
use crate::error::{Flaw, Result, ensure};
use crate::format::Section;
use crate::succinct::Packed;

/// The records of a document that belong to one organism, such as the contigs of an assembly.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Genome {
    /// Its records, by their numbers among all the index's.
    pub records: Range<u64>,
    /// The bases of all its records.
    pub length: u64,
}

/// Fields: each document's first genome, and then the number of genomes; each genome's first record.
#[derive(Clone, Copy)]
pub(crate) struct Genomes<'a> {
    first_genomes: Packed<'a>,
    first_records: Packed<'a>,
}

impl<'a> Genomes<'a> {
    pub const SECTION: &'static str = "genomes";
    pub const ENCODING: u32 = 1;

    pub fn open(section: &Section<'a>, document_count: u32) -> Result<Self> {
        let fields = &mut section.fields();
        let first_genomes = Packed::read_exactly(fields, u64::from(document_count) + 1)?;
        let first_records = Packed::read_exactly(fields, first_genomes.get(document_count.into()))?;
        Ok(Genomes { first_genomes, first_records })
    }

    pub fn count(&self) -> u64 {
        self.first_records.len()
    }

    /// The numbers of a document's genomes. Always genomes that exist.
    pub fn numbers(&self, document: u32) -> Range<u64> {
        let end = self.first_genomes.get(u64::from(document) + 1).min(self.count());
        self.first_genomes.get(document.into()).min(end)..end
    }

    /// The records of each genome of a document. Even under damage they are its own, and none comes twice.
    pub fn records(&self, catalog: &Catalog, document: u32) -> impl Iterator<Item = Range<u64>> + use<'a> {
        let (records, numbers) = (catalog.records(document), self.numbers(document));
        let (first_records, last) = (self.first_records, numbers.end.saturating_sub(1));
        numbers.scan(records.start, move |start, genome| {
            let end = if genome == last { records.end } else { first_records.get(genome + 1) };
            let end = end.clamp(*start, records.end);
            Some(std::mem::replace(start, end)..end)
        })
    }

    /// Checks everything that [`open`](Self::open) leaves unchecked, against a sound catalog.
    pub fn check(&self, catalog: &Catalog) -> Result<(), Flaw> {
        ensure!(
            self.first_genomes.get(0) == 0 && self.first_genomes.iter().is_sorted(),
            "its documents do not share out its genomes"
        );
        for document in 0..catalog.document_count() {
            let stored = self.numbers(document).map(|genome| self.first_records.get(genome));
            let mut genomes = stored.zip(self.records(catalog, document));
            let is_right = genomes.all(|(first, records)| first == records.start && !records.is_empty());
            ensure!(is_right, "the genomes of document {document} do not share out its records");
        }
        Ok(())
    }
}

impl Index<'_> {
    /// The genomes of a document, in the order of their records. Each input file made one genome.
    ///
    /// `None` if there is no such document, if the alphabet is not DNA, or if the document has several records
    /// and the index does not know how they belong together. That is so if some of them came from an index
    /// built before dret stored genomes, or through `Builder::add_record`.
    ///
    /// Costs a look-up per record of the document.
    pub fn genomes(&self, document: u32) -> Option<Vec<Genome>> {
        if document >= self.document_count() || self.alphabet() != crate::Alphabet::Dna {
            return None;
        }
        let genome = |records: Range<u64>| {
            let lengths = records.clone().filter_map(|record| self.record_length(record));
            Genome { length: lengths.fold(0, u64::saturating_add), records }
        };
        Some(self.genome_records(document)?.into_iter().map(genome).collect())
    }

    /// The records of each genome of a document that exists.
    pub(super) fn genome_records(&self, document: u32) -> Option<Vec<Range<u64>>> {
        let stored = match self.folder() {
            Some(folder) => folder.genomes(document),
            None => self.views().stored_genomes(document),
        };
        let all = self.records(document);
        stored.or_else(|| (all.end - all.start == 1).then(|| vec![all]))
    }
}

impl Views<'_> {
    /// The records of each genome of a document, as a merge would take them over. `None` if they are unknown.
    pub(super) fn stored_genomes(&self, document: u32) -> Option<Vec<Range<u64>>> {
        let all = self.catalog.records(document);
        match self.genomes {
            _ if all.is_empty() => Some(Vec::new()),
            Some(genomes) if genomes.numbers(document).is_empty() => None,
            Some(genomes) => Some(genomes.records(&self.catalog, document).collect()),
            // A lone record came from one file, whichever release read it.
            None => (all.end - all.start == 1).then(|| vec![all]),
        }
    }
}

#[cfg(feature = "build")]
pub(crate) use super::catalog::GenomeMark;

#[cfg(feature = "build")]
mod encoder {
    use super::*;
    use crate::format::FieldWriter;
    use crate::index::catalog::CatalogEntries;
    use crate::succinct::write_packed;

    impl Genomes<'_> {
        /// The mark of each record of a document, from an index that may lack the section.
        pub fn marks(genomes: Option<Self>, catalog: &Catalog, document: u32) -> Vec<GenomeMark> {
            let records = catalog.records(document);
            let count = (records.end - records.start) as usize;
            match genomes {
                // A lone record came from one file, whichever release read it.
                None if count == 1 => vec![GenomeMark::Starts],
                Some(genomes) if !genomes.numbers(document).is_empty() => {
                    let mark =
                        |(place, _)| if place == 0 { GenomeMark::Starts } else { GenomeMark::Continues };
                    genomes
                        .records(catalog, document)
                        .flat_map(|records| records.enumerate().map(mark))
                        .collect()
                }
                _ => vec![GenomeMark::Unknown; count],
            }
        }

        pub fn write(out: &mut FieldWriter, entries: &CatalogEntries) -> Result<()> {
            let mut by_number: Vec<_> = entries.records.iter().collect();
            by_number.sort_by_key(|record| record.document);
            let mut first_genomes = vec![0; entries.document_names.len() + 1];
            let (mut first_records, mut first) = (Vec::new(), 0);
            for records in by_number.chunk_by(|one, next| one.document == next.document) {
                if records.iter().all(|record| record.genome != GenomeMark::Unknown) {
                    let before = first_records.len();
                    let starts = (first..).zip(records).filter_map(|(number, record)| {
                        (number == first || record.genome == GenomeMark::Starts).then_some(number)
                    });
                    first_records.extend(starts);
                    first_genomes[records[0].document as usize + 1] = (first_records.len() - before) as u64;
                }
                first += records.len() as u64;
            }
            (1..first_genomes.len()).for_each(|next| first_genomes[next] += first_genomes[next - 1]);
            write_packed(out, first_genomes.iter().copied())?;
            write_packed(out, first_records.iter().copied())
        }
    }
}
