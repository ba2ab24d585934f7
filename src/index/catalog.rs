//! The names and lengths of documents and records.
//!
//! Records are numbered by document, and then in the order given. The text holds them in another order:
//! by the document's *name*, and then by number, each followed by an end marker, and empty ones left out.
//! Equal suffixes sort in that order too, and since no merge can change it, sorted rows stay sorted.

use std::ops::Range;

use crate::alphabet::Alphabet;
use crate::error::{Flaw, Result, ensure};
use crate::format::{Fields, Section};
use crate::succinct::Packed;

pub(crate) const SECTION: &str = "catalog";
pub(crate) const ENCODING: u32 = 1;

pub(crate) const MAX_DOCUMENTS: u32 = u32::MAX - 1;
/// A record and its marker are sorted together, with 32-bit signed positions.
pub(crate) const MAX_RECORD_LENGTH: u64 = i32::MAX as u64 - 1;

/// Fields: where each name starts, and then the end; the names' bytes.
#[derive(Clone, Copy)]
struct Names<'a> {
    starts: Packed<'a>,
    bytes: &'a [u8],
}

impl<'a> Names<'a> {
    fn read(fields: &mut Fields<'a>, count: u64) -> Result<Self> {
        Ok(Names { starts: Packed::read_exactly(fields, count + 1)?, bytes: fields.array()? })
    }

    fn is_whole(&self) -> bool {
        is_partition(&self.starts, self.bytes.len() as u64)
    }

    /// Empty if damaged.
    fn get(&self, number: u64) -> &'a [u8] {
        self.bytes
            .get(self.starts.get(number) as usize..self.starts.get(number + 1) as usize)
            .unwrap_or_default()
    }
}

/// Whether `starts` rise from 0 to `total`.
fn is_partition(starts: &Packed, total: u64) -> bool {
    starts.get(0) == 0 && starts.iter().is_sorted() && starts.get(starts.len() - 1) == total
}

/// Fields: the alphabet; the documents in order of name; each document's first record, and then the
/// number of records; each record's length; the record of each marker; where each marker's record starts
/// in the text, and then the text's length; the documents' names; the records' names.
#[derive(Clone, Copy)]
pub(crate) struct Catalog<'a> {
    alphabet: Alphabet,
    documents_by_name: Packed<'a>,
    first_records: Packed<'a>,
    record_lengths: Packed<'a>,
    marker_records: Packed<'a>,
    text_starts: Packed<'a>,
    document_names: Names<'a>,
    record_names: Names<'a>,
}

impl<'a> Catalog<'a> {
    pub fn open(section: &Section<'a>) -> Result<Self> {
        if section.encoding != ENCODING {
            return Err(section.unknown_encoding());
        }
        let fields = &mut section.fields();
        let alphabet =
            Alphabet::ALL[fields.number_up_to(Alphabet::ALL.len() as u64 - 1, "the alphabet")? as usize];
        let documents_by_name = Packed::read(fields)?;
        let documents = documents_by_name.len();
        fields.require(
            (1..=MAX_DOCUMENTS.into()).contains(&documents),
            format_args!("it has {documents} documents"),
        )?;
        let first_records = Packed::read_exactly(fields, documents + 1)?;
        let record_lengths = Packed::read_exactly(fields, first_records.get(documents))?;
        let marker_records = Packed::read(fields)?;
        let has_text = (1..=record_lengths.len()).contains(&marker_records.len());
        fields.require(has_text, "it has no markers, or more than it has records")?;
        Ok(Catalog {
            alphabet,
            documents_by_name,
            first_records,
            record_lengths,
            marker_records,
            text_starts: Packed::read_exactly(fields, marker_records.len() + 1)?,
            document_names: Names::read(fields, documents)?,
            record_names: Names::read(fields, record_lengths.len())?,
        })
    }

    /// Checks everything that [`open`](Self::open) leaves unchecked.
    pub fn check(&self) -> Result<(), Flaw> {
        ensure!(
            self.document_names.is_whole() && self.record_names.is_whole(),
            "its names overlap or have gaps"
        );
        ensure!(
            is_partition(&self.first_records, self.record_count()),
            "its documents do not share out its records"
        );
        let by_name = || self.documents_by_name.iter();
        let is_ordered = by_name().all(|document| document < self.documents_by_name.len())
            && by_name().map(|document| self.document_names.get(document)).is_sorted_by(|a, b| a < b);
        ensure!(is_ordered, "its documents are not in order of name");
        let (mut marker, mut position) = (0, 0);
        for record in by_name().flat_map(|document| self.records(document as u32)) {
            let length = self.record_lengths.get(record);
            if length > 0 {
                let is_right = marker < self.marker_count()
                    && length <= MAX_RECORD_LENGTH
                    && (self.marker_records.get(marker), self.text_start(marker)) == (record, position);
                ensure!(is_right, "record {record} is not where the text should have it");
                (marker, position) = (marker + 1, position + length + 1);
            }
        }
        ensure!(
            (marker, position) == (self.marker_count(), self.rows()),
            "its records do not add up to the text"
        );
        Ok(())
    }

    pub fn alphabet(&self) -> Alphabet {
        self.alphabet
    }

    pub fn document_count(&self) -> u32 {
        self.documents_by_name.len() as u32
    }

    pub fn record_count(&self) -> u64 {
        self.record_lengths.len()
    }

    /// The number of records that are not empty.
    pub fn marker_count(&self) -> u64 {
        self.marker_records.len()
    }

    /// The length of the text, markers included.
    pub fn rows(&self) -> u64 {
        self.text_start(self.marker_count())
    }

    pub fn document_name(&self, document: u32) -> &'a [u8] {
        self.document_names.get(document.into())
    }

    pub fn find_document(&self, name: &[u8]) -> Option<u32> {
        let documents = 0..self.documents_by_name.len();
        let place = self
            .documents_by_name
            .partition_point(documents.clone(), |at| self.document_names.get(at) < name);
        let document = self.documents_by_name.get(place);
        let is_found = documents.contains(&place) && documents.contains(&document);
        (is_found && self.document_names.get(document) == name).then_some(document as u32)
    }

    /// Always a range of records that exist.
    pub fn records(&self, document: u32) -> Range<u64> {
        let end = self.first_records.get(u64::from(document) + 1).min(self.record_count());
        self.first_records.get(document.into()).min(end)..end
    }

    /// Always a document that exists.
    pub fn document_of(&self, record: u64) -> u32 {
        (self.first_records.partition_point(1..self.documents_by_name.len(), |first| first <= record) - 1)
            as u32
    }

    pub fn record_name(&self, record: u64) -> &'a [u8] {
        self.record_names.get(record)
    }

    pub fn record_length(&self, record: u64) -> u64 {
        self.record_lengths.get(record).min(MAX_RECORD_LENGTH)
    }

    /// The record that marker number `marker` ends. The marker's suffix is in row `marker`. Always a record
    /// that exists.
    pub fn record_of_marker(&self, marker: u64) -> u64 {
        self.marker_records.get(marker).min(self.record_count() - 1)
    }

    /// The marker of a record that is not empty.
    pub fn marker_of(&self, record: u64) -> u64 {
        let key = |record: u64| (self.document_name(self.document_of(record)), record);
        self.marker_records.partition_point(0..self.marker_count(), |other| key(other) < key(record))
    }

    /// Where the record of `marker` starts in the text.
    pub fn text_start(&self, marker: u64) -> u64 {
        self.text_starts.get(marker)
    }

    /// The marker of the record that holds a position of the text.
    pub fn marker_at(&self, position: u64) -> u64 {
        self.text_starts.partition_point(1..self.marker_count(), |start| start <= position) - 1
    }
}

#[cfg(feature = "build")]
pub(crate) use encoder::{CatalogEntries, GenomeMark, RecordEntry};

#[cfg(feature = "build")]
mod encoder {
    use std::io::Write;

    use super::*;
    use crate::format::FieldWriter;
    use crate::succinct::write_packed;

    /// How a record stands to the previous record of its document.
    #[derive(Clone, Copy, Debug, PartialEq, Eq)]
    pub(crate) enum GenomeMark {
        /// It is the first record of a genome.
        Starts,
        /// It belongs to the same genome. A document's first record starts one even so.
        Continues,
        /// Nothing says, and so none of the document's genomes are known.
        Unknown,
    }

    pub(crate) struct RecordEntry {
        pub document: u32,
        pub name: Box<[u8]>,
        pub length: u64,
        pub genome: GenomeMark,
    }

    /// A catalog being gathered. Records come in any order of documents.
    #[derive(Default)]
    pub(crate) struct CatalogEntries {
        pub document_names: Vec<Box<[u8]>>,
        pub records: Vec<RecordEntry>,
    }

    fn starts(lengths: impl Iterator<Item = u64> + Clone) -> impl Iterator<Item = u64> + Clone {
        std::iter::once(0).chain(lengths).scan(0, |start, length| {
            *start += length;
            Some(*start)
        })
    }

    fn write_names<'n>(
        out: &mut FieldWriter,
        mut names: impl Iterator<Item = &'n [u8]> + Clone,
    ) -> Result<()> {
        let lengths = names.clone().map(|name| name.len() as u64);
        write_packed(out, starts(lengths.clone()))?;
        out.streamed_array(lengths.sum(), |out| Ok(names.try_for_each(|name| out.write_all(name))?))
    }

    impl CatalogEntries {
        /// The places in `records` of those that are not empty, in the order of their markers.
        pub fn text_order(&self) -> Vec<usize> {
            let mut order: Vec<usize> =
                (0..self.records.len()).filter(|&at| self.records[at].length > 0).collect();
            order.sort_by_key(|&at| &self.document_names[self.records[at].document as usize]);
            order
        }

        pub fn write(&self, out: &mut FieldWriter, alphabet: Alphabet, text_order: &[usize]) -> Result<()> {
            let mut documents_by_name: Vec<usize> = (0..self.document_names.len()).collect();
            documents_by_name.sort_unstable_by_key(|&document| &self.document_names[document]);
            let mut by_number: Vec<usize> = (0..self.records.len()).collect();
            by_number.sort_by_key(|&at| self.records[at].document);
            let mut numbers = vec![0; self.records.len()];
            (0..).zip(&by_number).for_each(|(number, &at)| numbers[at] = number);
            let first_record =
                |document| by_number.partition_point(|&at| (self.records[at].document as usize) < document);

            out.number(Alphabet::ALL.iter().take_while(|&&other| other != alphabet).count() as u64)?;
            write_packed(out, documents_by_name.iter().map(|&document| document as u64))?;
            write_packed(out, (0..=self.document_names.len()).map(|document| first_record(document) as u64))?;
            write_packed(out, by_number.iter().map(|&at| self.records[at].length))?;
            write_packed(out, text_order.iter().map(|&at| numbers[at]))?;
            write_packed(out, starts(text_order.iter().map(|&at| self.records[at].length + 1)))?;
            write_names(out, self.document_names.iter().map(|name| &name[..]))?;
            write_names(out, by_number.iter().map(|&at| &self.records[at].name[..]))
        }
    }
}
