//! The columns of the tables that describe references, with the headings that each goes by.

use super::table::{Content, TableColumn};

pub(super) const DOCUMENT: TableColumn = TableColumn {
    label: "document",
    content: Content::Name,
    headings: &["document", "documentname", "doc", "name", "label"],
};
pub(super) const PATH: TableColumn = TableColumn {
    label: "path",
    content: Content::Path,
    headings: &[
        "path",
        "paths",
        "file",
        "files",
        "filepath",
        "filename",
        "fasta",
        "fastafile",
        "fastapath",
        "genomefile",
        "genomepath",
        "sequencefile",
        "location",
    ],
};
pub(super) const TAXID: TableColumn = TableColumn {
    label: "taxid",
    content: Content::Taxid,
    headings: &[
        "taxid",
        "taxids",
        "taxonid",
        "taxonomyid",
        "ncbitaxid",
        "ncbitaxonid",
        "ncbitaxonomyid",
        "speciestaxid",
    ],
};
/// Gives a row a second name: in `accession2taxid` the one with its version.
pub(super) const ACCESSION: TableColumn = TableColumn {
    label: "accession",
    content: Content::Accession,
    headings: &["accessionversion", "assemblyaccession", "accession"],
};
