//! A folder of index files, which answers as their merge would. Each file is a *shard*.
//!
//! Documents are numbered shard after shard, and those of one name join. What one shard holds of a document is a
//! *part* of it. Opening maps every shard and numbers the parts; nothing is copied but the taxonomy.

mod queries;
mod runs;
mod taxa;

use std::collections::HashMap;
use std::io;
use std::ops::Range;
use std::path::{Path, PathBuf};
use std::sync::OnceLock;

use super::taxonomy::Taxonomy;
use super::{Index, Views};
use crate::error::{Error, ErrorKind, InFile, Result};
use crate::format::WithStorage;
use crate::index::catalog::MAX_DOCUMENTS;

const SUFFIX: &[u8] = b".dret";

pub(crate) struct Folder {
    pub shards: Vec<Shard>,
    /// By document, and then by shard.
    parts: Vec<DocumentPart>,
    /// Each document's first part, and then the number of parts.
    first_parts: Vec<usize>,
    record_count: u64,
    taxonomy: Option<WithStorage<Taxonomy<'static>>>,
    runs: OnceLock<u64>,
    /// Whether a query maps each shard afresh and unmaps it again, so that only one is in memory at a time.
    pub takes_turns: bool,
}

pub(crate) struct Shard {
    pub index: Index<'static>,
    /// The folder's number for each of the shard's documents.
    pub documents: Vec<u32>,
    /// The folder's number for the first record of each of them.
    first_records: Vec<u64>,
}

#[derive(Clone, Copy)]
struct DocumentPart {
    shard: usize,
    /// Among the shard's documents.
    document: u32,
    /// Among the folder's records.
    first_record: u64,
}

/// The shards of a folder, in byte order of name: its files whose names end in `.dret`, less the hidden ones.
pub fn shard_paths(folder: &Path) -> Result<Vec<PathBuf>> {
    let mut names = Vec::new();
    for entry in folder.read_dir().in_file(folder)? {
        let name = entry.in_file(folder)?.file_name();
        if name.as_encoded_bytes().ends_with(SUFFIX) && !name.as_encoded_bytes().starts_with(b".") {
            names.push(name);
        }
    }
    if names.is_empty() {
        let cause = "this is a folder, and it has no index: no file's name in it ends in .dret";
        return Err(io::Error::new(io::ErrorKind::IsADirectory, cause)).in_file(folder);
    }
    names.sort_unstable();
    let path = |name| match folder.join(name) {
        path if path.metadata().in_file(&path)?.is_file() => Ok(path),
        path => Err(Error::new(ErrorKind::NotAnIndex, "a shard must be a regular file").in_file(path)),
    };
    names.into_iter().map(path).collect()
}

impl Folder {
    /// Joins two files or more.
    pub fn new(files: Vec<Index<'static>>) -> Result<Self> {
        let (mut numbers, mut documents, mut parts) = (HashMap::new(), Vec::new(), Vec::new());
        for (shard, file) in files.iter().enumerate() {
            let (theirs, ours) = (file.alphabet(), files[0].alphabet());
            if theirs != ours {
                let first = files[0].shown_path().display();
                return Err(misfit(
                    file,
                    format_args!("its alphabet is {theirs}, and that of {first} is {ours}"),
                ));
            }
            if parts.len() + file.document_count() as usize > MAX_DOCUMENTS as usize {
                return Err(misfit(file, format_args!("an index has at most {MAX_DOCUMENTS} documents")));
            }
            let number = |document| {
                let next = numbers.len() as u32;
                let number = *numbers.entry(file.views().catalog.document_name(document)).or_insert(next);
                parts.push((number, DocumentPart { shard, document, first_record: 0 }));
                number
            };
            documents.push(Vec::from_iter((0..file.document_count()).map(number)));
        }
        let document_count = numbers.len() as u32;
        drop(numbers);
        parts.sort_by_key(|&(number, _)| number);

        let shard = |(index, documents): (Index<'static>, Vec<u32>)| Shard {
            first_records: vec![0; documents.len()],
            index,
            documents,
        };
        let mut shards = Vec::from_iter(files.into_iter().zip(documents).map(shard));
        let (mut first_parts, mut record_count) = (Vec::new(), 0u64);
        for (place, (number, part)) in parts.iter_mut().enumerate() {
            first_parts.resize(*number as usize + 1, place);
            let shard = &mut shards[part.shard];
            (part.first_record, shard.first_records[part.document as usize]) = (record_count, record_count);
            let records = shard.index.records(part.document);
            record_count = record_count.saturating_add(records.end - records.start);
        }
        first_parts.push(parts.len());
        let taxonomy = taxa::joined_taxonomy(&shards, document_count)?;
        let parts = parts.into_iter().map(|(_, part)| part).collect();
        Ok(Folder {
            shards,
            parts,
            first_parts,
            record_count,
            taxonomy,
            runs: OnceLock::new(),
            takes_turns: false,
        })
    }

    pub fn document_count(&self) -> u32 {
        self.first_parts.len() as u32 - 1
    }

    pub fn record_count(&self) -> u64 {
        self.record_count
    }

    pub fn taxonomy(&self) -> Option<&Taxonomy<'_>> {
        self.taxonomy.as_ref().map(WithStorage::views)
    }

    /// The document must exist, here and below.
    fn parts(&self, document: u32) -> &[DocumentPart] {
        &self.parts[self.first_parts[document as usize]..self.first_parts[document as usize + 1]]
    }

    fn views_of(&self, part: &DocumentPart) -> &Views<'_> {
        self.shards[part.shard].index.views()
    }

    pub fn document_name(&self, document: u32) -> &[u8] {
        let first = &self.parts(document)[0];
        self.views_of(first).catalog.document_name(first.document)
    }

    pub fn find_document(&self, name: &[u8]) -> Option<u32> {
        self.shards.iter().find_map(|shard| Some(shard.documents[shard.index.find_document(name)? as usize]))
    }

    pub fn records(&self, document: u32) -> Range<u64> {
        self.first_record(self.first_parts[document as usize])
            ..self.first_record(self.first_parts[document as usize + 1])
    }

    fn first_record(&self, part: usize) -> u64 {
        self.parts.get(part).map_or(self.record_count, |part| part.first_record)
    }

    /// The shard of a record that exists, and the shard's numbers for it and for the rest of its part.
    fn records_from(&self, record: u64) -> (usize, Range<u64>) {
        let part = &self.parts[self.parts.partition_point(|part| part.first_record <= record) - 1];
        let records = self.views_of(part).catalog.records(part.document);
        (part.shard, records.start + (record - part.first_record)..records.end)
    }

    /// The shard of a record that exists, and the shard's number for it.
    pub fn find_record(&self, record: u64) -> (&Views<'_>, u64) {
        let (shard, records) = self.records_from(record);
        (self.shards[shard].index.views(), records.start)
    }

    /// The records of each of a document's genomes. `None` if the genomes of any part are unknown.
    pub fn genomes(&self, document: u32) -> Option<Vec<Range<u64>>> {
        let mut genomes = Vec::new();
        for part in self.parts(document) {
            let shard = &self.shards[part.shard];
            let renumbered = |records: Range<u64>| {
                shard.record(part.document, records.start)..shard.record(part.document, records.end)
            };
            genomes.extend(self.views_of(part).stored_genomes(part.document)?.into_iter().map(renumbered));
        }
        Some(genomes)
    }

    /// Lends a shard for a query that searches it.
    pub fn visit<T>(&self, shard: usize, query: impl FnOnce(&Index) -> Result<T>) -> Result<T> {
        let index = &self.shards[shard].index;
        if self.takes_turns { query(&index.mapped_again()?) } else { query(index) }
    }
}

impl Shard {
    /// The folder's number for a record of one of the shard's documents.
    pub fn record(&self, document: u32, record: u64) -> u64 {
        let place = record.saturating_sub(self.index.records(document).start);
        self.first_records[document as usize].saturating_add(place)
    }
}

#[cold]
fn misfit(file: &Index, cause: impl std::fmt::Display) -> Error {
    let cause = format!("this index does not fit with the others in its folder: {cause}");
    Error::new(ErrorKind::InvalidInput, cause).in_file(file.shown_path())
}
