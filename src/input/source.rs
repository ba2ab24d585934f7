//! The files of a document, and which of them make up one assembly.

use std::path::{Path, PathBuf};

use super::accession::Accession;
use super::archive::InputFile;
use super::extracted::ExtractedDocument;
use super::file_names::{document_name, file_name, folder_of, is_one_of};

/// What assemblers call their result, whatever the sample.
const GENERIC_NAMES: &[&str] =
    &["assembly", "consensus", "contigs", "final.contigs", "genome", "genomic", "scaffolds", "sequence"];

/// Files that hold records of one document.
#[derive(Clone, Debug)]
pub struct Source {
    /// The document's name.
    pub document: Vec<u8>,
    /// In the order of their records.
    pub files: Vec<InputFile>,
    /// From a manifest's third column.
    pub taxid: Option<u32>,
    /// What `dret extract` noted of it.
    pub extracted: Option<ExtractedDocument>,
    /// Whether it is a single file, and nothing else was given with it.
    pub is_only_input: bool,
    /// The file or folder that it is named after.
    pub(super) origin: PathBuf,
}

impl Source {
    pub(super) fn new(name: &[u8], origin: &Path, files: Vec<InputFile>) -> Self {
        Source {
            document: name.to_vec(),
            files,
            taxid: None,
            extracted: None,
            is_only_input: false,
            origin: origin.to_owned(),
        }
    }

    /// The files of each genome.
    pub fn genomes(&self) -> impl Iterator<Item = &[InputFile]> {
        self.files.chunk_by(|file, next| continues_assembly(&file.path, &next.path))
    }

    /// A document for each assembly.
    pub(super) fn split(&self) -> impl Iterator<Item = Source> {
        self.genomes().map(|files| {
            let source = Source::new(assembly_name(&files[0].path), &files[0].path, files.to_vec());
            Source { taxid: self.taxid, ..source }
        })
    }
}

/// The accession of the assembly that a file is part of, from its name or its folder's.
pub fn assembly_of(path: &Path) -> Option<Accession<'_>> {
    [path, folder_of(path)].into_iter().find_map(|path| Accession::of_assembly(file_name(path)))
}

/// The name of the document of a file's assembly.
fn assembly_name(path: &Path) -> &[u8] {
    let (name, folder) = (document_name(path), file_name(folder_of(path)));
    let unnumbered = if is_one_of(name, GENERIC_NAMES) && !folder.is_empty() { folder } else { name };
    assembly_of(path).map_or(unnumbered, |accession| accession.whole)
}

/// Whether `next` holds more of the assembly of `file`, as when every chromosome has a file.
pub(super) fn continues_assembly(file: &Path, next: &Path) -> bool {
    folder_of(file) == folder_of(next)
        && document_name(file) != document_name(next)
        && assembly_of(file).is_some_and(|accession| Some(accession) == assembly_of(next))
}
