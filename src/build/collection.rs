//! Gathers documents and records, with the new records' sequences in a temporary file.

use std::collections::HashMap;
use std::ops::Range;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::budget;
use crate::alphabet::{Alphabet, NO_BASE};
use crate::error::{Error, ErrorKind, Result};
use crate::index::catalog::{CatalogEntries, MAX_DOCUMENTS, MAX_RECORD_LENGTH, RecordEntry};
use crate::index::genomes::GenomeMark;
use crate::index::lineages::TreeNode;
use crate::input::{assembly_of, document_name, kraken_taxid, limits, quoted};
use crate::scratch::{Spill, Workspace};

/// What a document or record takes in memory beside its name, up to the end of the build, with room for
/// a growing vector or hash table to hold its old and new copy.
const DOCUMENT_MEMORY: u64 = 192;
const RECORD_MEMORY: u64 = 256;
const PART_MEMORY: u64 = 192;

/// What a record or a document is said to be.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Claim {
    /// To be looked up in the dump.
    Taxid(u32),
    /// A taxon of an added index or of a written lineage.
    Taxon(TreeNode),
}

/// Where a record's letters are.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Origin {
    /// From this offset of the collection's codes.
    Codes(u64),
    /// Already sorted, as this record of the added index of this number.
    Index { index: u32, record: u64 },
}

/// Consecutive records that were added together to one document: those of a file, or an index's document.
pub(super) struct AddedPart {
    pub document: u32,
    pub records: Range<usize>,
    pub origin: PartOrigin,
}

#[derive(Clone)]
pub(super) enum PartOrigin {
    File {
        path: Arc<Path>,
        /// From a manifest.
        taxid: Option<u32>,
        /// From the index that the file was extracted from.
        extracted_taxid: Option<u32>,
        /// Whether it is settled which of its records make a genome, whatever their taxids.
        has_known_genomes: bool,
    },
    Index {
        path: Arc<Path>,
        taxon: Option<TreeNode>,
        /// The same for parts that came with one name, and not for those that a renaming joined.
        namesake: usize,
    },
    Memory,
}

impl AddedPart {
    /// For a part from an index, the taxon that it has there, if any.
    pub fn stored(&self) -> Option<Option<TreeNode>> {
        if let PartOrigin::Index { taxon, .. } = self.origin { Some(taxon) } else { None }
    }

    /// What a table may call the part's file.
    pub fn file_names(&self) -> impl Iterator<Item = &[u8]> {
        let path = if let PartOrigin::File { path, .. } = &self.origin { Some(&**path) } else { None };
        path.map(document_name).into_iter().chain(path.and_then(assembly_of).map(|accession| accession.whole))
    }

    /// Each record, or a single `None` if there are none, so that an empty part keeps its place.
    pub fn items(&self) -> impl Iterator<Item = Option<usize>> + use<> {
        self.records.clone().map(Some).chain(self.records.is_empty().then_some(None))
    }
}

pub(super) struct Collection {
    pub alphabet: Option<Alphabet>,
    pub entries: CatalogEntries,
    /// One for each of `entries.records`.
    pub origins: Vec<Origin>,
    /// One for each of `entries.records`: what its header says it is.
    pub header_claims: Vec<Option<Claim>>,
    /// They hold all records, in order, and every document has one.
    pub parts: Vec<AddedPart>,
    pub codes: Spill,
    /// The memory that the entries take.
    pub memory: u64,
    /// In DNA, at least the BWT's runs of letters other than A, C, G and T.
    pub unknown_runs: u64,
    /// The first file read, for an error about them all.
    pub first_path: Option<PathBuf>,
    memory_limit: u64,
    numbers: HashMap<Box<[u8]>, u32>,
    /// The documents that there were before the present ones were numbered.
    earlier_documents: usize,
    buffer: Vec<u8>,
}

fn invalid(message: String) -> Error {
    Error::new(ErrorKind::InvalidInput, message)
}

fn check_name(name: &[u8]) -> Result<()> {
    if name.len() > limits::NAME {
        return Err(invalid(format!(
            "the name {} is longer than the limit of {} bytes",
            quoted(name),
            limits::NAME
        )));
    }
    Ok(())
}

impl Collection {
    pub fn new(alphabet: Option<Alphabet>, memory_limit: u64, workspace: &Workspace) -> Self {
        Collection {
            alphabet,
            entries: CatalogEntries::default(),
            origins: Vec::new(),
            header_claims: Vec::new(),
            parts: Vec::new(),
            codes: workspace.spill(),
            memory: 0,
            unknown_runs: 0,
            first_path: None,
            memory_limit,
            numbers: HashMap::new(),
            earlier_documents: 0,
            buffer: Vec::new(),
        }
    }

    pub fn document_count(&self) -> u32 {
        self.entries.document_names.len() as u32
    }

    pub fn document_name(&self, document: u32) -> &[u8] {
        &self.entries.document_names[document as usize]
    }

    /// A number that no other document has had in this build.
    pub fn serial_number(&self, document: u32) -> usize {
        self.earlier_documents + document as usize
    }

    /// What a record's header says it is. Of the headers in an added index, only the names are left.
    pub fn header_claim(&self, record: usize) -> Option<Claim> {
        self.header_claims[record]
            .or_else(|| kraken_taxid(&self.entries.records[record].name).map(Claim::Taxid))
    }

    pub fn find_document(&self, name: &[u8]) -> Option<u32> {
        self.numbers.get(name).copied()
    }

    /// The number of the document of this name, which is new if the name is.
    pub fn document(&mut self, name: &[u8]) -> Result<u32> {
        if let Some(document) = self.find_document(name) {
            return Ok(document);
        }
        check_name(name)?;
        let document = self.document_count();
        if document == MAX_DOCUMENTS {
            return Err(invalid(format!("there are more documents than the limit of {MAX_DOCUMENTS}")));
        }
        self.numbers.insert(name.into(), document);
        self.entries.document_names.push(name.into());
        self.memory += DOCUMENT_MEMORY + 2 * name.len() as u64;
        Ok(document)
    }

    /// Starts a part, which the records that follow belong to.
    pub fn begin_part(&mut self, document: u32, origin: PartOrigin) {
        let path_bytes = if let PartOrigin::File { path, .. } = &origin { path.as_os_str().len() } else { 0 };
        self.memory += PART_MEMORY + path_bytes as u64;
        self.parts.push(AddedPart { document, records: self.origins.len()..self.origins.len(), origin });
    }

    pub fn push_record(
        &mut self,
        name: &[u8],
        length: u64,
        origin: Origin,
        genome: GenomeMark,
    ) -> Result<()> {
        check_name(name)?;
        let part = self.parts.last_mut().expect("records come after the start of their part");
        part.records.end += 1;
        self.entries.records.push(RecordEntry { document: part.document, name: name.into(), length, genome });
        self.origins.push(origin);
        self.header_claims.push(None);
        self.memory += RECORD_MEMORY + name.len() as u64;
        self.admit(0)
    }

    /// Fails if the entries, with `other` bytes beside them, are past the budget.
    pub fn admit(&self, other: u64) -> Result<()> {
        budget::admit_entries(self.memory + other, self.origins.len(), self.memory_limit)
    }

    /// Starts a record, which [`push_letters`](Self::push_letters) then fills.
    pub fn begin_record(&mut self, name: &[u8], genome: GenomeMark) -> Result<()> {
        self.push_record(name, 0, Origin::Codes(self.codes.len()), genome)
    }

    /// Numbers the documents anew. `name_of` is asked with each part's number, the part and each of its
    /// [`items`](Part::items) for the name of its new document, and `None` keeps the name it has.
    pub fn regroup<'n>(
        &mut self,
        name_of: impl Fn(usize, &AddedPart, Option<usize>) -> Option<&'n [u8]>,
    ) -> Result<()> {
        let (old_names, mut parts) =
            (std::mem::take(&mut self.entries.document_names), std::mem::take(&mut self.parts));
        self.numbers.clear();
        self.earlier_documents += old_names.len();
        self.memory -= old_names.iter().map(|name| DOCUMENT_MEMORY + 2 * name.len() as u64).sum::<u64>();
        let mut previous = None;
        for (number, part) in parts.iter_mut().enumerate() {
            let mut first = None;
            for item in part.items() {
                let document =
                    self.document(name_of(number, part, item).unwrap_or(&old_names[part.document as usize]))?;
                first.get_or_insert(document);
                let Some(record) = item.map(|record| &mut self.entries.records[record]) else { continue };
                // The rest of a genome that is torn apart must not join the one before it.
                if previous.replace(document) != Some(document) && record.genome == GenomeMark::Continues {
                    record.genome = GenomeMark::Starts;
                }
                record.document = document;
            }
            part.document = first.unwrap_or(part.document);
        }
        self.parts = parts;
        Ok(())
    }

    /// Forgets the documents for which `is_removed` holds, with their records.
    pub fn remove(&mut self, is_removed: impl Fn(u32) -> bool) -> Result<()> {
        fn keep<T>(items: &mut Vec<T>, kept: &[bool]) {
            let mut kept = kept.iter();
            items.retain(|_| kept.next() == Some(&true));
        }
        let kept: Vec<bool> =
            self.entries.records.iter().map(|record| !is_removed(record.document)).collect();
        keep(&mut self.entries.records, &kept);
        keep(&mut self.origins, &kept);
        keep(&mut self.header_claims, &kept);
        self.parts.retain(|part| !is_removed(part.document));
        let mut start = 0;
        for part in &mut self.parts {
            part.records = start..start + part.records.len();
            start = part.records.end;
        }
        self.regroup(|_, _, _| None)
    }

    pub fn push_letters(&mut self, letters: &[u8]) -> Result<()> {
        let (Some(alphabet), Some(record)) = (self.alphabet, self.entries.records.last_mut()) else {
            unreachable!("letters come after their record's start, which settles the alphabet")
        };
        record.length += letters.len() as u64;
        if record.length > MAX_RECORD_LENGTH {
            let name = quoted(&record.name);
            return Err(invalid(format!(
                "record {name} is longer than the limit of {MAX_RECORD_LENGTH} letters"
            )));
        }
        self.append_codes(alphabet, letters)
    }

    /// Gives a record of an added index its letters, so that it is sorted with the new ones.
    pub fn refill(&mut self, record: usize, letters: &[u8]) -> Result<()> {
        self.origins[record] = Origin::Codes(self.codes.len());
        self.alphabet.map_or(Ok(()), |alphabet| self.append_codes(alphabet, letters))
    }

    fn append_codes(&mut self, alphabet: Alphabet, letters: &[u8]) -> Result<()> {
        letters.chunks(1 << 16).try_for_each(|piece| {
            piece.clone_into(&mut self.buffer);
            alphabet.encode(&mut self.buffer);
            if alphabet == Alphabet::Dna && self.buffer.contains(&NO_BASE) {
                // One before the stretch's end, and one where its start splits a run of the others.
                self.unknown_runs +=
                    2 * self.buffer.chunk_by(u8::eq).filter(|run| run[0] == NO_BASE).count() as u64;
            }
            self.codes.append(&self.buffer)
        })
    }
}
