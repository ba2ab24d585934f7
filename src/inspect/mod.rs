//! What `dret-inspect` sees of an index. **This module is not part of the API**: it is public only
//! because the program is a crate of its own, and any release may change it.
//!
//! Unlike [`Index`], an [`Inspection`] opens each section on its own, and so goes on past
//! damage.

#![allow(missing_docs)]

mod distributions;
mod dump;
mod faults;
mod summary;
mod tables;
mod trace;

use std::fs::File;
use std::path::Path;

use crate::alphabet::{Alphabet, END};
use crate::bwt::{self, Bwt, JumpTable, Kernel};
use crate::error::{Error, InFile, Result};
use crate::format::{Container, Section, Storage};
use crate::grammar::{Grammar, Node};
use crate::index::catalog::Catalog;
use crate::index::genomes::Genomes;
use crate::index::positions::Positions;
use crate::index::taxonomy::Taxonomy;
use crate::index::{Index, SectionKind, Views};
use crate::listing::{Layout, Parts, Pdl, SampledArray};
pub use faults::{Fault, Thoroughness};
pub use summary::{Document, MethodSize, SectionSummary, Summary};
pub use tables::{Cell, Tables};

/// Makes `index` search with another of this processor's kernels, for tests. Numbers go round the kernels
/// that it has, of which there are at most [`MOST_KERNELS`].
pub fn with_kernel(mut index: Index<'_>, number: usize) -> Index<'_> {
    let kernels: Vec<Kernel> = Kernel::available().collect();
    assert!(kernels.len() <= MOST_KERNELS);
    index.set_kernel(kernels[number % kernels.len()]);
    index
}

pub const MOST_KERNELS: usize = 3;

/// A mapped file, whatever it holds.
pub struct InspectedFile(Storage);

impl InspectedFile {
    pub fn open(path: &Path) -> Result<Self> {
        File::open(path).and_then(|file| Storage::map(&file)).map(InspectedFile).in_file(path)
    }

    pub fn bytes(&self) -> &[u8] {
        self.0.bytes()
    }
}

/// The sections of an index that can be opened, and why the others cannot.
pub struct Inspection<'a> {
    container: Container<'a>,
    catalog: Option<Catalog<'a>>,
    taxonomy: Option<Taxonomy<'a>>,
    genomes: Option<Genomes<'a>>,
    bwt: Option<Bwt<'a>>,
    jump: Option<JumpTable<'a>>,
    positions: Option<Positions<'a>>,
    grammar: Option<Grammar<'a>>,
    pdl: Option<Pdl<'a>>,
    sampled: Option<SampledArray<'a>>,
    parts: Parts<'a>,
    /// These three come from whichever sections can tell.
    alphabet: Alphabet,
    document_count: u32,
    rows: u64,
    opening_errors: Vec<Error>,
}

impl<'a> Inspection<'a> {
    /// Fails only if the bytes have no table of sections, or are of a later version.
    pub fn new(bytes: &'a [u8]) -> Result<Self> {
        let (container, container_error) = Container::salvage(bytes)?;
        let is_container_whole = container_error.is_none();
        let mut errors = Vec::from_iter(container_error);
        let core = |kind: SectionKind| kind.expect(&container);

        let catalog =
            kept(&mut errors, core(SectionKind::Catalog).and_then(|section| Catalog::open(&section)));
        let alphabet = catalog.map_or_else(|| inferred_alphabet(&container), |catalog| catalog.alphabet());
        let bwt = kept(&mut errors, core(SectionKind::Bwt).and_then(|section| Bwt::open(&section, alphabet)));
        let open_grammar = |section: Section<'a>| Grammar::open(&section, section.fields().number()?);
        let layout = layout_of(&container);
        let grammar = (layout == Layout::Full)
            .then(|| kept(&mut errors, core(SectionKind::Grammar).and_then(open_grammar)))
            .flatten();
        let sampled =
            bwt.filter(|_| layout == Layout::Sampled && alphabet == Alphabet::Dna).and_then(|bwt| {
                kept(
                    &mut errors,
                    core(SectionKind::Sampled).and_then(|section| SampledArray::open(&section, &bwt)),
                )
            });
        let document_count = match (catalog, grammar) {
            (Some(catalog), _) => catalog.document_count(),
            (None, Some(grammar)) => inferred_document_count(leaf_documents(&grammar), bytes.len()),
            (None, None) => inferred_document_count(
                sampled.iter().flat_map(|array| array.stored.documents.iter()),
                bytes.len(),
            ),
        };
        let pdl = grammar.and_then(|grammar| {
            let open = |section| Pdl::open(&section, grammar, document_count);
            kept(&mut errors, core(SectionKind::Lists).and_then(open))
        });
        let jump = SectionKind::Jump
            .find(&container)
            .and_then(|section| kept(&mut errors, JumpTable::open(&section)));
        let taxonomy = SectionKind::Taxonomy
            .find(&container)
            .and_then(|section| kept(&mut errors, Taxonomy::read(&mut section.fields(), document_count)));
        let genomes = SectionKind::Genomes
            .find(&container)
            .filter(|_| catalog.is_some())
            .and_then(|section| kept(&mut errors, Genomes::open(&section, document_count)));
        let positions = SectionKind::Positions.find(&container).zip(bwt).and_then(|(section, bwt)| {
            kept(&mut errors, Positions::open(&section, bwt.rows(), bwt.first_row(END + 1)))
        });
        let rows = grammar.map(|grammar| grammar.rows()).or(bwt.map(|bwt| bwt.rows())).unwrap_or(0);
        let (parts, part_errors) = Parts::open_each(&container, rows, document_count);
        errors.extend(part_errors);

        // What is left to refuse is sections that do not fit together, or that are required and unknown.
        if is_container_whole && errors.is_empty() {
            errors.extend(Views::open(bytes).err());
        }
        Ok(Inspection {
            container,
            catalog,
            taxonomy,
            genomes,
            bwt,
            jump,
            positions,
            grammar,
            pdl,
            sampled,
            parts,
            alphabet,
            document_count,
            rows,
            opening_errors: errors,
        })
    }
}

fn kept<T>(errors: &mut Vec<Error>, opened: Result<T>) -> Option<T> {
    opened.map_err(|error| errors.push(error)).ok()
}

fn inferred_alphabet(container: &Container) -> Alphabet {
    let fits_dna = |section| Bwt::open(&section, Alphabet::Dna).is_ok();
    if container.section(bwt::SECTION).is_some_and(fits_dna) { Alphabet::Dna } else { Alphabet::Text }
}

fn layout_of(container: &Container) -> Layout {
    if SectionKind::Sampled.expect(container).is_ok() { Layout::Sampled } else { Layout::Full }
}

fn leaf_documents(grammar: &Grammar) -> impl Iterator<Item = u64> {
    (0..grammar.leaf_count()).filter_map(|leaf| match grammar.node(leaf as u32) {
        Node::Run { document } => Some(document.into()),
        Node::Pair { .. } => None,
    })
}

/// Misses empty documents at the end. A catalog takes over a byte per document, which bounds the answer.
fn inferred_document_count(documents: impl Iterator<Item = u64>, file_length: usize) -> u32 {
    let possible = documents.filter(|&document| document < (file_length as u64).min(u32::MAX.into()));
    possible.max().map_or(0, |last| last as u32 + 1)
}
