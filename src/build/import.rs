//! Takes a finished index back to its records and its sorted rows.

use std::fs::File;
use std::io::{self, Read};
use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::collection::{Collection, Origin, PartOrigin};
use super::methods;
use super::rows::{EncodedBwt, Rows, Shape};
use super::taxa::Taxa;
use crate::alphabet::{Alphabet, END};
use crate::bwt::{self, Encoding};
use crate::error::{Error, ErrorKind, InFile, Result};
use crate::format::{MAGIC, Section};
use crate::grammar::{self, BuiltGrammar, GrammarOnDisk};
use crate::index::genomes::Genomes;
use crate::index::{Index, SectionKind, Views, catalog};
use crate::input::shown_path;
use crate::listing::{Layout, Method};
use crate::scratch::{Column, MappedFile, Workspace};

/// An added index. It is opened again for its rows, so that thousands can wait without being mapped.
pub(super) struct AddedIndex {
    path: PathBuf,
    /// What came through a pipe, which can be neither mapped nor read again.
    copy: Option<File>,
    checksums: Vec<u32>,
    /// The collection's number for each of its documents, once these are settled. A removed one has the
    /// number after the last.
    pub documents: Vec<u32>,
    /// Whether its records are read back and sorted again, because its rows cannot be used.
    pub is_sorted_anew: bool,
    pub methods: Vec<Method>,
    /// Optional sections that this version cannot make anew.
    pub unknown_sections: Vec<String>,
    /// The bytes that reading its rows brings into memory.
    pub memory: u64,
}

/// What a section of an added index gives to the new one.
#[derive(PartialEq, Eq)]
enum Use {
    /// Its entries go into the collection when the index is added.
    Entries,
    /// It is decoded into sorted rows, and its checksum is checked then.
    Rows,
    /// Nothing: the new index gets one of its own, whatever the added one had.
    AlwaysRebuilt,
    /// The new index gets one of its own if the added one had it.
    Rebuilt,
}

fn use_of(kind: SectionKind) -> Use {
    match kind {
        SectionKind::Catalog | SectionKind::Taxonomy | SectionKind::Genomes => Use::Entries,
        SectionKind::Bwt | SectionKind::Grammar => Use::Rows,
        SectionKind::Jump | SectionKind::Positions | SectionKind::Lists | SectionKind::Sampled => {
            Use::AlwaysRebuilt
        }
        SectionKind::Part(_) => Use::Rebuilt,
    }
}

/// Damage in these would pass into the new index, under new checksums.
fn check_entries(views: &Views) -> Result<()> {
    let kinds = SectionKind::all().filter(|&kind| use_of(kind) == Use::Entries);
    kinds.filter_map(|kind| kind.find(&views.container)).try_for_each(|section| section.check_crc())
}

/// Whether the section is from a newer dret, and the new index will have nothing in its place.
fn is_lost(section: &Section) -> bool {
    SectionKind::of(section).is_none()
        && SectionKind::named(section.name).is_none_or(|kind| use_of(kind) != Use::AlwaysRebuilt)
}

fn checksums(views: &Views) -> Vec<u32> {
    views.container.sections().map(|section| section.crc).collect()
}

fn copy_if_pipe(path: &Path, workspace: &Workspace) -> Result<Option<File>> {
    let mut pipe: Box<dyn Read> = if path == Path::new("-") {
        Box::new(io::stdin())
    } else if path.metadata().is_ok_and(|metadata| !metadata.is_file() && !metadata.is_dir()) {
        Box::new(File::open(path).in_file(path)?)
    } else {
        return Ok(None);
    };
    let (path, mut start) = (shown_path(path), Vec::new());
    pipe.by_ref().take(MAGIC.len() as u64).read_to_end(&mut start).in_file(path)?;
    // What is no index is refused by its start, and must not fill the disk first.
    let rest = pipe.take(if start == MAGIC { u64::MAX } else { 1 << 12 });
    workspace.copy_of(start.as_slice().chain(rest), path).map(Some)
}

impl AddedIndex {
    /// Adds the documents, records and taxa of the index at `path`, which is added as number `number`.
    pub fn new(
        path: &Path,
        number: usize,
        collection: &mut Collection,
        taxa: &mut Taxa,
        workspace: &Workspace,
    ) -> Result<Self> {
        let (copy, path) = (copy_if_pipe(path, workspace)?, shown_path(path));
        let mapped = copy.as_ref().map(MappedFile::new).transpose().in_file(path)?;
        let index = match &mapped {
            Some(mapped) => Index::from_bytes(mapped.bytes()).in_file(path)?,
            None => Index::open_file(path)?,
        };
        let views = index.views();
        check_entries(views).in_file(path)?;
        let (theirs, ours) = (index.alphabet(), *collection.alphabet.get_or_insert(index.alphabet()));
        if theirs != ours {
            let message = format!("this index has the alphabet {theirs}, and cannot join one of {ours}");
            return Err(Error::new(ErrorKind::InvalidInput, message).in_file(path));
        }

        let catalog = &views.catalog;
        let taxa = views.taxonomy.map(|taxonomy| taxa.absorb(&taxonomy, catalog.document_count()));
        let (taxa, shared_path) =
            (taxa.transpose().in_file(path)?.unwrap_or_default(), Arc::<Path>::from(path));
        for theirs in 0..catalog.document_count() {
            let ours = collection.document(catalog.document_name(theirs)).in_file(path)?;
            let (taxon, namesake) =
                (taxa.get(theirs as usize).copied().flatten(), collection.serial_number(ours));
            collection
                .begin_part(ours, PartOrigin::Index { path: Arc::clone(&shared_path), taxon, namesake });
            for (record, genome) in
                catalog.records(theirs).zip(Genomes::marks(views.genomes, catalog, theirs))
            {
                let (name, length) = (catalog.record_name(record), catalog.record_length(record));
                let origin = Origin::Index { index: number as u32, record };
                collection.push_record(name, length, origin, genome).in_file(path)?;
            }
        }
        if theirs == Alphabet::Dna {
            collection.unknown_runs += views.bwt.most_unknown_runs();
        }
        let length = |name: &str| views.container.section(name).map_or(0, |section| section.length);
        let rows = views.bwt.rows();
        let array_memory = match index.layout() {
            Layout::Full => {
                BuiltGrammar::resident_bytes(rows, catalog.document_count(), GrammarOnDisk::window(rows))
                    .min(length(grammar::SECTION))
            }
            Layout::Sampled => methods::array::memory_needed(rows),
        };
        Ok(AddedIndex {
            path: path.to_owned(),
            copy,
            checksums: checksums(views),
            documents: Vec::new(),
            is_sorted_anew: false,
            methods: index.methods(),
            unknown_sections: views
                .container
                .sections()
                .filter(is_lost)
                .map(|section| section.name.to_owned())
                .collect(),
            memory: length(bwt::SECTION) + array_memory,
        })
    }

    /// Calls `read` with the index, which must be the same as when it was added.
    pub fn reopen<T>(&self, read: impl FnOnce(&Index) -> Result<T>) -> Result<T> {
        self.map(|_, index| read(index))
    }

    fn map<T>(&self, read: impl FnOnce(&File, &Index) -> Result<T>) -> Result<T> {
        let map_and_read = |file: &File| {
            let map = MappedFile::new(file)?;
            let index = Index::from_bytes(map.bytes())?;
            if checksums(index.views()) != self.checksums {
                return Err(Error::new(ErrorKind::InvalidInput, "the index was replaced during the build"));
            }
            read(file, &index)
        };
        let result = match &self.copy {
            Some(copy) => map_and_read(copy),
            None => map_and_read(&File::open(&self.path).in_file(&self.path)?),
        };
        result.in_file(&self.path)
    }

    /// Decodes the rows of the documents that stay. `markers` are their markers' numbers in the whole collection.
    pub fn rows(&self, markers: Vec<u64>, shape: &Shape) -> Result<Rows> {
        self.map(|file, index| {
            let views = index.views();
            let rows = if markers.len() as u64 == views.catalog.marker_count() {
                self.decode(file, views, markers, shape)?
            } else {
                let with_removed = Shape { documents: shape.documents + 1, ..*shape };
                self.decode(file, views, markers, &with_removed)?.without_removed(shape)?
            };
            if rows.counts[usize::from(END)] != rows.markers.len() as u64 {
                return Err(Error::damaged(catalog::SECTION, "its markers are not those of its records"));
            }
            Ok(rows)
        })
    }

    fn decode(&self, file: &File, views: &Views, markers: Vec<u64>, shape: &Shape) -> Result<Rows> {
        let decode_documents = || match views.array.grammar() {
            Some(_) => self.decode_grammar(file, views, shape),
            None => self.walk_records(views, shape),
        };
        let (rows, documents) = rayon::join(|| decode_bwt(views, shape), decode_documents);
        let (symbols, counts, encoded) = rows?;
        Ok(Rows { symbols, documents: documents?, counts, markers, encoded, positions: None })
    }

    fn walk_records(&self, views: &Views, shape: &Shape) -> Result<Column> {
        let core = methods::Core { catalog: &views.catalog, bwt: &views.bwt, grammar: None };
        let mut documents = shape.document_writer();
        methods::array::for_each_document(&core, shape.workspace, |theirs| {
            documents.push(self.documents.get(theirs as usize).copied().unwrap_or(0), 1);
        })?;
        documents.finish()
    }

    /// The grammar can be larger than the memory, so it is read a window at a time.
    fn decode_grammar(&self, file: &File, views: &Views, shape: &Shape) -> Result<Column> {
        let grammar =
            GrammarOnDisk::new(file, views.container.expect_section(grammar::SECTION)?, views.bwt.rows());
        grammar.check_crc()?;
        let (mut documents, mut are_known) = (shape.document_writer(), true);
        grammar.for_each_window(|grammar, rows| {
            grammar.for_each_run(rows, |document, length| {
                let ours = self.documents.get(document as usize);
                are_known &= ours.is_some();
                documents.push(ours.copied().unwrap_or(0), length);
            })
        })?;
        if !are_known {
            return Err(Error::damaged(grammar::SECTION, "it has a document that the catalog lacks"));
        }
        documents.finish()
    }
}

/// The BWT, its counts, and its section if a merge can walk that as it is.
fn decode_bwt(views: &Views, shape: &Shape) -> Result<(Column, Vec<u64>, Option<EncodedBwt>)> {
    let section = views.container.expect_section(bwt::SECTION)?;
    section.check_crc()?;
    let (mut symbols, mut counts) = (shape.symbol_writer(), vec![0; shape.alphabet.symbol_count()]);
    views.bwt.for_each_run(|symbol, length| {
        symbols.push(symbol.into(), length);
        counts[usize::from(symbol)] += length;
    })?;
    let encoding = Encoding::of(&section)?;
    let mut encoded = None;
    if encoding == Encoding::PackedDna || shape.alphabet != Alphabet::Dna {
        encoded.insert((encoding, shape.workspace.spill())).1.append(section.bytes)?;
    }
    Ok((symbols.finish()?, counts, encoded))
}
