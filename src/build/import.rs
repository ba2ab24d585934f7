//! Takes a finished index back to its records and its sorted rows.

use std::path::{Path, PathBuf};

use super::collection::{Collection, Origin};
use super::rows::{Rows, Shape};
use crate::bwt::{self, Encoding};
use crate::error::{Error, ErrorKind, InFile, Result};
use crate::grammar;
use crate::index::taxonomy::{Taxonomy, TaxonomyBuilder};
use crate::index::{Index, Views, catalog};
use crate::listing::Method;

/// An added index. It is opened again for its rows, so that thousands can wait without being mapped.
pub(super) struct AddedIndex {
    path: PathBuf,
    checksums: Vec<u32>,
    /// The collection's number for each of its documents.
    documents: Vec<u32>,
    pub methods: Vec<Method>,
    /// The bytes that reading its rows brings into memory.
    pub memory: u64,
}

/// Damage in these would pass into the new index, under new checksums.
fn check_sections(views: &Views, names: &[&str]) -> Result<()> {
    names.iter().filter_map(|name| views.container.section(name)).try_for_each(|section| section.check_crc())
}

fn checksums(views: &Views) -> Vec<u32> {
    views.container.sections().map(|section| section.crc).collect()
}

impl AddedIndex {
    /// Adds the documents, records and taxa of the index at `path`, which is added as number `number`.
    pub fn new(
        path: &Path,
        number: usize,
        collection: &mut Collection,
        taxa: &mut TaxonomyBuilder,
    ) -> Result<Self> {
        if path.metadata().is_ok_and(|metadata| !metadata.is_file() && !metadata.is_dir()) {
            let message = "an index to merge or add to must be a file, not a pipe";
            return Err(Error::new(ErrorKind::InvalidInput, message).in_file(path));
        }
        let index = Index::open(path)?;
        let views = index.views();
        check_sections(views, &[catalog::SECTION, Taxonomy::SECTION]).in_file(path)?;
        let (theirs, ours) = (index.alphabet(), *collection.alphabet.get_or_insert(index.alphabet()));
        if theirs != ours {
            let message = format!("this index has the alphabet {theirs}, and cannot join one of {ours}");
            return Err(Error::new(ErrorKind::InvalidInput, message).in_file(path));
        }

        let catalog = &views.catalog;
        let mut documents = Vec::new();
        for theirs in 0..catalog.document_count() {
            let ours = collection.document(catalog.document_name(theirs)).in_file(path)?;
            documents.push(ours);
            for record in catalog.records(theirs) {
                let (name, length) = (catalog.record_name(record), catalog.record_length(record));
                collection.push_record(ours, name, length, Origin::Index(number)).in_file(path)?;
            }
        }
        if let Some(taxonomy) = &views.taxonomy {
            taxa.absorb(taxonomy, &documents).in_file(path)?;
        }
        let read = views
            .container
            .sections()
            .filter(|section| [bwt::SECTION, grammar::SECTION].contains(&section.name));
        Ok(AddedIndex {
            path: path.to_owned(),
            checksums: checksums(views),
            documents,
            methods: index.methods(),
            memory: read.map(|section| section.length).sum(),
        })
    }

    /// Decodes the index's rows. `markers` are its markers' numbers in the whole collection.
    pub fn rows(&self, markers: Vec<u64>, shape: &Shape) -> Result<Rows> {
        let index = Index::open(&self.path)?;
        self.decode(index.views(), markers, shape).in_file(&self.path)
    }

    fn decode(&self, views: &Views, markers: Vec<u64>, shape: &Shape) -> Result<Rows> {
        if checksums(views) != self.checksums {
            return Err(Error::new(ErrorKind::InvalidInput, "the index was replaced during the build"));
        }
        if markers.len() as u64 != views.catalog.marker_count() {
            return Err(Error::damaged(catalog::SECTION, "its markers are not those of its records"));
        }
        let decode_symbols = || {
            let section = views.container.expect_section(bwt::SECTION)?;
            section.check_crc()?;
            let mut copy = shape.workspace.spill();
            copy.append(section.bytes)?;
            let (mut symbols, mut counts) = (shape.symbol_writer(), vec![0; shape.alphabet.symbol_count()]);
            views.bwt.for_each_run(|symbol, length| {
                symbols.push(symbol.into(), length);
                counts[usize::from(symbol)] += length;
            })?;
            Result::<_>::Ok((symbols.finish()?, counts, Encoding::of(&section)?, copy))
        };
        let decode_documents = || {
            check_sections(views, &[grammar::SECTION])?;
            let (mut documents, mut are_known) = (shape.document_writer(), true);
            views.grammar.for_each_run(0..views.grammar.rows(), |document, length| {
                let ours = self.documents.get(document as usize);
                are_known &= ours.is_some();
                documents.push(ours.copied().unwrap_or(0), length);
            })?;
            if !are_known {
                return Err(Error::damaged(grammar::SECTION, "it has a document that the catalog lacks"));
            }
            documents.finish()
        };
        let (symbols, documents) = rayon::join(decode_symbols, decode_documents);
        let (symbols, counts, encoding, copy) = symbols?;
        Ok(Rows { symbols, documents: documents?, counts, markers, encoded: Some((encoding, copy)) })
    }
}
