//! Tells what a taxonomy was given as: a dump in a folder or an archive, or a table of lineages.

use std::path::Path;

use super::archive::{InputFile, is_zip, tar_members, zip_members};
use super::file_names::plain_name;
use super::lineage::LineageTable;
use super::stream::{Stream, require_readable};
use super::{invalid, signatures};
use crate::error::Result;

const DUMP_FILES: [&str; 4] = ["nodes.dmp", "names.dmp", "merged.dmp", "delnodes.dmp"];

/// A taxonomy, opened and not yet read.
pub enum TaxonomySource {
    /// NCBI's format.
    Dump(DumpFiles),
    /// Rows of name and lineage.
    Lineages(Box<LineageTable>),
}

/// The files of a dump.
pub struct DumpFiles {
    pub(super) nodes: InputFile,
    pub(super) names: InputFile,
    pub(super) merged: Option<InputFile>,
    pub(super) deleted: Option<InputFile>,
}

impl TaxonomySource {
    /// The files of a tar archive are copied to `tmp_dir`, where they have no names.
    pub fn open(path: &Path, tmp_dir: &Path) -> Result<Self> {
        let files = if path.is_dir() {
            files_in(path)?
        } else if is_zip(path) {
            zip_members(path)?
        } else {
            let mut stream = Stream::open(path)?;
            if signatures::is_tar(stream.peek(signatures::SIGNATURE_BYTES)?) {
                tar_members(stream, &DUMP_FILES, tmp_dir)?
            } else if plain_name(path).ends_with(b".dmp") {
                return Err(invalid(
                    path,
                    "this is one file of a taxonomy dump; give the folder that holds it",
                ));
            } else {
                return Ok(TaxonomySource::Lineages(Box::new(LineageTable::new(stream)?)));
            }
        };
        match DUMP_FILES
            .map(|name| files.iter().find(|file| plain_name(&file.path) == name.as_bytes()).cloned())
        {
            [Some(nodes), Some(names), merged, deleted] => {
                Ok(TaxonomySource::Dump(DumpFiles { nodes, names, merged, deleted }))
            }
            _ => Err(invalid(path, "the archive lacks nodes.dmp or names.dmp, so it is not a taxonomy dump")),
        }
    }

    /// The files on disk that a dump needs.
    pub fn paths(&self) -> Vec<&Path> {
        let TaxonomySource::Dump(DumpFiles { nodes, names, merged, deleted }) = self else {
            return Vec::new();
        };
        [nodes, names].into_iter().chain(merged).chain(deleted).map(InputFile::on_disk).collect()
    }
}

/// Each file as NCBI names it, or else a compressed copy. The first two must be there.
fn files_in(folder: &Path) -> Result<Vec<InputFile>> {
    let mut files = Vec::new();
    for (number, name) in DUMP_FILES.into_iter().enumerate() {
        let mut candidates = ["", ".gz", ".zst", ".xz", ".bz2"]
            .into_iter()
            .map(|suffix| folder.join(format!("{name}{suffix}")));
        if let Some(path) =
            candidates.find(|path| path.exists()).or_else(|| (number < 2).then(|| folder.join(name)))
        {
            require_readable(&path)?;
            files.push(path.into());
        }
    }
    Ok(files)
}
