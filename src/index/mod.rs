//! An opened index: its catalog of documents, records and taxa, and the queries on it.

pub(crate) mod batch;
pub(crate) mod catalog;
pub(crate) mod codes;
mod cursor;
mod extract;
#[cfg(all(test, feature = "build"))]
mod fixtures;
pub(crate) mod folder;
mod genes;
mod genome_hits;
pub(crate) mod genomes;
pub(crate) mod groups;
mod inexact;
pub(crate) mod lineages;
pub(crate) mod locate;
mod opening;
pub(crate) mod positions;
mod query;
mod section_kind;
pub(crate) mod taxonomy;
mod views;

use std::borrow::Cow;
use std::fmt;
use std::ops::Range;
use std::path::{Path, PathBuf};

use crate::alphabet::Alphabet;
use crate::error::{InFile, Result};
use crate::format::WithStorage;
use crate::listing::{Layout, Method};
pub use batch::Batch;
pub(crate) use catalog::Catalog;
pub use cursor::Cursor;
use folder::Folder;
pub use folder::shard_paths;
pub use genes::{SearchHit, SearchOptions};
pub use genome_hits::GenomeHit;
pub use genomes::Genome;
pub use locate::Location;
pub use query::{QueryOptions, Strands};
pub(crate) use section_kind::SectionKind;
use taxonomy::Taxonomy;
pub(crate) use views::Views;

/// An index of a collection: named documents, each a list of records.
///
/// It answers straight from the file's bytes, and is `Send + Sync`. The lifetime is that of borrowed
/// bytes, and `'static` for an index that was opened from a file.
///
/// A folder of index files is an index too, and answers as their merge would: see [`open`](Index::open).
pub struct Index<'a> {
    body: Body<'a>,
    path: Option<PathBuf>,
}

enum Body<'a> {
    File(WithStorage<Box<Views<'a>>>),
    Folder(Box<Folder>),
}

impl Index<'_> {
    /// `None` for one file.
    pub(crate) fn folder(&self) -> Option<&Folder> {
        match &self.body {
            Body::File(_) => None,
            Body::Folder(folder) => Some(folder),
        }
    }

    /// The sections of an index that is one file. Callers deal with a [`folder`](Self::folder) first.
    pub(crate) fn views(&self) -> &Views<'_> {
        match &self.body {
            Body::File(views) => views.views(),
            Body::Folder(_) => unreachable!("a folder has no sections of its own"),
        }
    }

    /// The index itself if it is one file, and otherwise its shards.
    pub(crate) fn files(&self) -> impl Iterator<Item = &Index<'_>> + Clone {
        let shards = self.folder().into_iter().flat_map(|folder| &folder.shards);
        shards.map(|shard| &shard.index).chain(self.folder().is_none().then_some(self))
    }

    /// Lends one of the [`files`](Self::files) for a query that searches it.
    pub(crate) fn search_file<T>(&self, file: usize, query: impl FnOnce(&Views) -> Result<T>) -> Result<T> {
        match self.folder() {
            Some(folder) => folder.visit(file, |shard| shard.blame(query(shard.views()))),
            None => self.blame(query(self.views())),
        }
    }

    /// The index's number for a document of one of its files.
    pub(crate) fn document_of(&self, file: usize, document: u32) -> u32 {
        self.folder().map_or(document, |folder| folder.shards[file].documents[document as usize])
    }

    /// The index's number for a record of one of its files.
    pub(crate) fn record_of(&self, file: usize, record: u64) -> u64 {
        let Some(shard) = self.folder().map(|folder| &folder.shards[file]) else { return record };
        shard.record(shard.index.views().catalog.document_of(record), record)
    }

    #[cfg(feature = "build")]
    pub(crate) fn set_kernel(&mut self, kernel: crate::bwt::Kernel) {
        match &mut self.body {
            Body::File(views) => views.views_mut().kernel = kernel,
            Body::Folder(folder) => folder.shards.iter_mut().for_each(|shard| shard.index.set_kernel(kernel)),
        }
    }

    /// For messages about an index that was opened by its path.
    pub(crate) fn shown_path(&self) -> &Path {
        self.path.as_deref().unwrap_or(Path::new("the index"))
    }

    /// Names the index's file in an error.
    pub(crate) fn blame<T>(&self, result: Result<T>) -> Result<T> {
        match &self.path {
            Some(path) => result.in_file(path),
            None => result,
        }
    }

    /// Brings the whole file into memory in one sequential pass. Call it before a large job: on a cold
    /// disk it saves millions of random reads, and on a warm one as many page faults.
    pub fn prefault(&self) {
        match &self.body {
            Body::File(views) => views.storage().into_iter().for_each(|storage| storage.prefault()),
            Body::Folder(folder) if folder.takes_turns => {}
            Body::Folder(_) => self.files().for_each(Index::prefault),
        }
    }

    /// Checks every byte against the file's checksums, in one pass over it.
    ///
    /// # Errors
    /// [`ErrorKind::Damaged`](crate::ErrorKind::Damaged), naming the first section that has changed.
    pub fn verify(&self) -> Result<()> {
        self.files().try_for_each(|file| file.blame(file.views().container.verify()))
    }

    /// How records and patterns are read.
    pub fn alphabet(&self) -> Alphabet {
        self.folder().map_or(self, |folder| &folder.shards[0].index).views().catalog.alphabet()
    }

    /// The letters of all records.
    pub fn symbols(&self) -> u64 {
        let symbols = |file: &Index| file.views().bwt.rows() - file.views().catalog.marker_count();
        self.files().map(symbols).fold(0, u64::saturating_add)
    }

    /// The runs of the BWT: the fewer there are per symbol, the more repetitive the collection. For a
    /// folder it is an estimate for the merge, and the first call searches every shard.
    pub fn runs(&self) -> u64 {
        self.folder().map_or_else(|| self.views().bwt.runs(), Folder::runs)
    }

    /// The methods that the index was built with; in a folder, those that every shard has.
    pub fn methods(&self) -> Vec<Method> {
        let has = |file: &Index, method| file.views().parts.methods().any(|own| own == method);
        let of_first = self.files().take(1).flat_map(|file| file.views().parts.methods());
        of_first.filter(|&method| self.files().all(|file| has(file, method))).collect()
    }

    /// The taxa of the documents, if the index was built with a taxonomy.
    pub fn taxonomy(&self) -> Option<&Taxonomy<'_>> {
        self.folder().map_or_else(|| self.views().taxonomy.as_ref(), Folder::taxonomy)
    }

    /// Documents are numbered from 0 up to this.
    pub fn document_count(&self) -> u32 {
        self.folder().map_or_else(|| self.views().catalog.document_count(), Folder::document_count)
    }

    /// A document's name, with U+FFFD for bytes that are not UTF-8. `None` if there is no such document.
    pub fn document_name(&self, document: u32) -> Option<Cow<'_, str>> {
        self.document_name_bytes(document).map(String::from_utf8_lossy)
    }

    /// A document's name, exactly. `None` if there is no such document.
    pub fn document_name_bytes(&self, document: u32) -> Option<&[u8]> {
        (document < self.document_count()).then(|| match self.folder() {
            Some(folder) => folder.document_name(document),
            None => self.views().catalog.document_name(document),
        })
    }

    /// The number of the document with this name, by binary search.
    pub fn find_document(&self, name: impl AsRef<[u8]>) -> Option<u32> {
        match self.folder() {
            Some(folder) => folder.find_document(name.as_ref()),
            None => self.views().catalog.find_document(name.as_ref()),
        }
    }

    /// How the index stores the documents of its suffixes. A folder is sampled if any shard is.
    pub fn layout(&self) -> Layout {
        let is_full = self.files().all(|file| file.views().array.layout() == Layout::Full);
        if is_full { Layout::Full } else { Layout::Sampled }
    }

    /// Records are numbered from 0 up to this, document after document.
    pub fn record_count(&self) -> u64 {
        self.folder().map_or_else(|| self.views().catalog.record_count(), Folder::record_count)
    }

    /// A document's records; none if there is no such document.
    pub fn records(&self, document: u32) -> Range<u64> {
        match self.folder() {
            _ if document >= self.document_count() => 0..0,
            Some(folder) => folder.records(document),
            None => self.views().catalog.records(document),
        }
    }

    /// A record's name, with U+FFFD for bytes that are not UTF-8. `None` if there is no such record.
    pub fn record_name(&self, record: u64) -> Option<Cow<'_, str>> {
        self.record_name_bytes(record).map(String::from_utf8_lossy)
    }

    /// A record's name, exactly. `None` if there is no such record.
    pub fn record_name_bytes(&self, record: u64) -> Option<&[u8]> {
        self.find_record(record).map(|(views, record)| views.catalog.record_name(record))
    }

    /// A record's number of letters. `None` if there is no such record.
    pub fn record_length(&self, record: u64) -> Option<u64> {
        self.find_record(record).map(|(views, record)| views.catalog.record_length(record))
    }

    /// The file that has a record, and its number there.
    fn find_record(&self, record: u64) -> Option<(&Views<'_>, u64)> {
        (record < self.record_count()).then(|| match self.folder() {
            Some(folder) => folder.find_record(record),
            None => (self.views(), record),
        })
    }
}

impl fmt::Debug for Index<'_> {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.debug_struct("Index")
            .field("path", &self.path)
            .field("alphabet", &self.alphabet())
            .field("documents", &self.document_count())
            .field("symbols", &self.symbols())
            .finish_non_exhaustive()
    }
}
