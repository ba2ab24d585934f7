//! What an index holds, and what each part of it costs.

use std::borrow::Cow;

use super::Inspection;
use super::tables::length_of;
use crate::alphabet::{Alphabet, END};
use crate::bwt;
use crate::format::Section;
use crate::index::SectionKind;
use crate::listing::{Layout, Method, Part, PartView, pdl};

/// A figure is `None` where damage hides it.
pub struct Summary<'a> {
    pub format_version: u32,
    pub file_length: u64,
    pub alphabet: Option<Alphabet>,
    pub layout: Layout,
    pub documents: Option<u32>,
    pub records: Option<u64>,
    pub symbols: Option<u64>,
    pub runs: Option<u64>,
    pub sections: Vec<SectionSummary<'a>>,
    pub methods: Vec<MethodSize<'a>>,
}

pub struct SectionSummary<'a> {
    pub name: &'a str,
    pub encoding: u32,
    pub required: bool,
    pub offset: u64,
    pub length: u64,
    pub crc32: u32,
    /// A few words on what it holds.
    pub contents: String,
}

/// The sections that a method's queries read.
pub struct MethodSize<'a> {
    pub method: Method,
    pub sections: Vec<&'a str>,
    pub bytes: u64,
}

pub struct Document<'a> {
    pub name: Cow<'a, str>,
    pub records: u64,
    pub symbols: u64,
    pub taxid: Option<u32>,
    /// `None` if the index stores none for the document.
    pub genomes: Option<u64>,
}

impl<'a> Inspection<'a> {
    pub fn summary(&self) -> Summary<'a> {
        let from_catalog =
            || self.catalog.map(|catalog| catalog.rows().saturating_sub(catalog.marker_count()));
        let describe = |section: Section<'a>| SectionSummary {
            name: section.name,
            encoding: section.encoding,
            required: section.required,
            offset: section.offset,
            length: section.length,
            crc32: section.crc,
            contents: self.contents(&section).unwrap_or_default(),
        };
        Summary {
            format_version: self.container.version(),
            file_length: self.container.bytes().len() as u64,
            alphabet: self.catalog.map(|catalog| catalog.alphabet()),
            layout: super::layout_of(&self.container),
            documents: self.catalog.map(|catalog| catalog.document_count()),
            records: self.catalog.map(|catalog| catalog.record_count()),
            symbols: self.bwt.map(|bwt| bwt.rows() - bwt.first_row(END + 1)).or_else(from_catalog),
            runs: self.bwt.map(|bwt| bwt.runs()),
            sections: self.container.sections().map(describe).collect(),
            methods: Method::ALL.iter().filter_map(|&method| self.method_size(method)).collect(),
        }
    }

    /// By number; none without a catalog.
    pub fn documents(&self) -> impl Iterator<Item = Document<'a>> {
        self.catalog.into_iter().flat_map(move |catalog| {
            // Damage could give every document all the records, or all the names' bytes.
            let (mut next_record, mut name_bytes) = (0, self.container.bytes().len());
            (0..catalog.document_count()).map(move |document| {
                let records = catalog.records(document);
                let records = records.start.max(next_record)..records.end.max(next_record);
                next_record = records.end;
                let name = catalog.document_name(document);
                let name = &name[..name.len().min(name_bytes)];
                name_bytes -= name.len();
                let taxon = self.taxonomy.and_then(|taxa| taxa.taxon(taxa.document_node(document)?));
                Document {
                    name: String::from_utf8_lossy(name),
                    records: records.end - records.start,
                    symbols: records.fold(0, |sum, record| sum.saturating_add(catalog.record_length(record))),
                    taxid: taxon.map(|taxon| taxon.taxid),
                    genomes: self
                        .genomes
                        .map(|genomes| length_of(&genomes.numbers(document)))
                        .filter(|&count| count > 0),
                }
            })
        })
    }

    fn method_size(&self, method: Method) -> Option<MethodSize<'a>> {
        let is_read = |kind: SectionKind| match kind {
            SectionKind::Catalog | SectionKind::Bwt | SectionKind::Jump => true,
            SectionKind::Taxonomy | SectionKind::Genomes | SectionKind::Positions => false,
            SectionKind::Grammar => method != Method::RIndex,
            SectionKind::Lists | SectionKind::Sampled => method == Method::Pdl,
            SectionKind::Part(part) => Part::of(method).contains(&part),
        };
        let sections = || {
            self.container.sections().filter(|section| SectionKind::named(section.name).is_some_and(is_read))
        };
        let has_parts = Part::of(method).iter().all(|part| self.container.section(part.section()).is_some());
        has_parts.then(|| MethodSize {
            method,
            sections: sections().map(|section| section.name).collect(),
            bytes: sections().fold(0, |bytes, section| bytes.saturating_add(section.length)),
        })
    }

    fn contents(&self, section: &Section) -> Option<String> {
        let Some(kind) = SectionKind::of(section) else { return Some("unknown to this dret".to_owned()) };
        Some(match kind {
            SectionKind::Catalog => "names and lengths".to_owned(),
            SectionKind::Taxonomy => format!("{} taxa", self.taxonomy?.node_count()),
            SectionKind::Genomes => self.of_genomes()?,
            SectionKind::Positions => format!("one in {}, and records' starts", self.positions?.spacing()),
            SectionKind::Bwt => match bwt::Encoding::of(section).ok()? {
                bwt::Encoding::PackedDna => "packed DNA".to_owned(),
                bwt::Encoding::DnaRuns => "runs of DNA".to_owned(),
                bwt::Encoding::SymbolRuns => "runs by symbol".to_owned(),
            },
            SectionKind::Jump => format!("strings of up to {} bases", self.jump?.depth()),
            SectionKind::Grammar => {
                let grammar = self.grammar?;
                format!(
                    "{} rules, blocks of {} rows",
                    grammar.symbol_count() - grammar.leaf_count(),
                    grammar.block_rows()
                )
            }
            SectionKind::Lists if section.encoding == pdl::ListEncoding::Cumulative as u32 => {
                self.pdl.map(|_| "cumulative".to_owned())?
            }
            SectionKind::Lists => self.pdl.map(|_| "on a tree".to_owned())?,
            SectionKind::Sampled => {
                let (stored, list_rows) = self.sampled.map(|array| (array.stored, array.list_rows()))?;
                let (marked, edge) = (stored.marked_rows(), stored.edge_rows);
                let deep = stored.documents.len() - marked - edge;
                format!("{marked} marked, {edge} edge and {deep} deep rows; lists from {list_rows} rows")
            }
            SectionKind::Part(part) => self.of_part(part)?,
        })
    }

    fn of_genomes(&self) -> Option<String> {
        let (genomes, catalog) = (self.genomes?, self.catalog?);
        let is_unknown =
            |&document: &u32| genomes.numbers(document).is_empty() && !catalog.records(document).is_empty();
        Some(match (0..catalog.document_count()).filter(is_unknown).count() {
            0 => format!("{} genomes", genomes.count()),
            unknown => format!("{} genomes; documents with none stored: {unknown}", genomes.count()),
        })
    }

    fn of_part(&self, part: Part) -> Option<String> {
        Some(match self.parts.view(part)? {
            PartView::Gcda(gcda) => {
                let rules = gcda.has_vectors.rank(gcda.has_vectors.len());
                format!("L and R of {rules} rules, and of the tree from level {}", gcda.lowest_level)
            }
            PartView::Sada(_) => "range minima".to_owned(),
            PartView::Ilcp(_) => {
                let [left, right] = self.parts.ilcp_runs(part)?;
                format!("{left} runs from the left, {right} from the right")
            }
            PartView::Wavelet(wavelet) => format!("a matrix of depth {}", wavelet.documents.levels.len()),
            PartView::Isa(isa) => format!("{} phrases", isa.ranks.starts.len() + isa.positions.starts.len()),
            PartView::Samples(r_index) => {
                let samples = &r_index.samples;
                format!(
                    "{} samples, and phi at {} runs",
                    samples.sampled_rows.len(),
                    samples.phi_starts.len()
                )
            }
        })
    }
}
