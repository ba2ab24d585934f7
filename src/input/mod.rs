//! Files as users bring them: sequences, patterns, tables and taxonomy dumps.
//!
//! Bytes pass through three layers. `stream` opens and decompresses a file, `lines` converts its
//! encoding and line ends, and one parser per kind of file reads the lines. Every error names the file,
//! and the line where there is one.
//!
//! Shared with the programs of this package, and not part of the promised API.

mod accession;
mod archive;
mod bam;
mod columns;
mod discover;
mod downloads;
mod dump;
mod extracted;
mod file_names;
mod folders;
mod gzip;
mod json;
mod letters;
pub mod limits;
mod lineage;
mod lines;
mod manifest;
mod mates;
mod packages;
mod patterns;
mod read_ahead;
mod read_batches;
mod read_folders;
mod read_reader;
mod records;
mod reference;
mod sample_sheet;
mod sequences;
mod side_files;
mod signatures;
mod sniff;
mod source;
mod stream;
mod table;
mod taxids;
mod taxonomy_source;
mod wrapping;

use std::fmt;
use std::path::Path;

pub use accession::{Accession, RowMatches};
pub use archive::{InputFile, zip_members};
pub use discover::{Discovery, Naming};
pub use dump::TaxonomyDump;
pub use extracted::ExtractedDocument;
pub use file_names::document_name;
pub use folders::Exclusions;
pub use lineage::{Lineage, LineageSink, LineageTable, header_lineage, kraken_taxid};
pub use manifest::read_new_names;
pub use patterns::{PatternReader, Patterns, is_ambiguity_code, typed_sequence, unmatchable_letter};
pub use read_batches::{FirstFiles, MateFiles, ReadBatch, ReadSettings};
pub use read_folders::{ReadFiles, read_files};
pub use read_reader::{FirstRead, ReadReader};
pub use records::{Record, Records};
pub use reference::{AlphabetOrigin, RecordSink, read_reference};
pub use sample_sheet::{SheetSample, read_samples};
pub use sequences::SequenceReader;
pub use source::{Source, assembly_of};
pub use stream::{Stream, require_readable, shown_path};
pub use taxids::TaxidTable;
pub use taxonomy_source::{DumpFiles, TaxonomySource};

use crate::error::{Error, ErrorKind};

/// Why a taxonomy is of no use to a build. The programs tell bad usage from bad input by it.
pub const NO_TAXIDS: &str = "no document has a taxid in this taxonomy";

/// How much of a name or value a message quotes.
const QUOTED_BYTES: usize = 80;

#[cold]
fn invalid(path: &Path, cause: impl fmt::Display) -> Error {
    Error::new(ErrorKind::InvalidInput, cause).in_file(shown_path(path))
}

#[cold]
fn invalid_line(path: &Path, line: u64, cause: impl fmt::Display) -> Error {
    invalid(path, format_args!("line {line}: {cause}"))
}

/// Bytes from a file as a message shows them: in backticks, and cut if long.
pub fn quoted(bytes: &[u8]) -> String {
    let ellipsis = if bytes.len() > QUOTED_BYTES { "..." } else { "" };
    format!("`{}{ellipsis}`", String::from_utf8_lossy(&bytes[..bytes.len().min(QUOTED_BYTES)]))
}
