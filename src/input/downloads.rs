//! The layouts of NCBI's and GTDB's downloads, and the mistakes that are common with them.

use std::collections::HashMap;
use std::path::{Path, PathBuf};

use super::accession::Accession;
use super::archive::{InputFile, is_zip, zip_members};
use super::file_names::{file_name, folder_of, is_one_of};
use super::folders::{FolderWalk, sort_by_bytes};
use super::packages::PACKAGE;
use super::quoted;
use super::source::{Source, assembly_of, continues_assembly};
use crate::error::Result;

/// Folders of downloads that stand for a whole branch of life, and so are hardly meant as one document.
const COLLECTIVE_FOLDERS: &[&str] = &[
    "all",
    "refseq",
    "genbank",
    "genomes",
    "data",
    "database",
    "archaea",
    "bacteria",
    "fungi",
    "invertebrate",
    "metagenomes",
    "plant",
    "protozoa",
    "vertebrate_mammalian",
    "vertebrate_other",
    "viral",
];

/// The members of `path` if it is a zipped Datasets package.
pub(super) fn unzipped(path: &Path, walk: &mut FolderWalk) -> Result<Option<Vec<InputFile>>> {
    let mut members = if is_zip(path) { zip_members(path)? } else { Vec::new() };
    let inside = |member: &InputFile| -> Vec<PathBuf> {
        member.path.ancestors().take_while(|&above| above != path).map(Path::to_owned).collect()
    };
    if !members.iter().flat_map(inside).any(|above| file_name(&above) == PACKAGE) {
        return Ok(None);
    }
    members.retain(|member| !inside(member).iter().rev().any(|above| walk.skips(above)));
    sort_by_bytes(&mut members);
    Ok(Some(members))
}

/// Whether `file` is in a download whose layout names its assemblies, and `child` is only a part of that
/// layout. A folder that the user has named, and put a package in, stays one document.
pub(super) fn is_laid_out_by_assembly(file: &InputFile, child: &Path) -> bool {
    let Some(accession) = assembly_of(&file.path).filter(|_| file.path != child) else { return false };
    let path = std::path::absolute(&file.path).unwrap_or_default();
    let folders: Vec<&[u8]> = path.ancestors().skip(1).map(file_name).collect();
    // GTDB, and `genomes/all` at NCBI, have GCF_000005845.2 under GCF/000/005/845.
    let mut digits: Vec<&[u8]> = accession.stem[1..].chunks(3).collect();
    digits.reverse();
    let is_in_tree = folders.windows(digits.len()).any(|three| three == digits);
    let is_in_package = matches!(folders[..], [_, b"data", PACKAGE, ..]);
    is_in_tree || file.on_disk() == child || is_in_package && matches!(file_name(child), PACKAGE | b"data")
}

fn assemblies(source: &Source) -> impl Iterator<Item = (&Path, Accession<'_>)> {
    source.genomes().filter_map(|files| Some((files[0].path.as_path(), assembly_of(&files[0].path)?)))
}

/// Warns of a document that holds a whole download. The strains of a species are not one.
pub(super) fn warn_of_lumping(sources: &[Source], warn: &mut dyn FnMut(String)) {
    for source in sources {
        let name = quoted(&source.document);
        let folders: Vec<&Path> = assemblies(source).map(|(path, _)| folder_of(path)).collect();
        let is_whole_input = sources.len() == 1 && folders.iter().any(|&folder| folder != folders[0]);
        if folders.len() > 1 && (is_whole_input || is_one_of(&source.document, COLLECTIVE_FOLDERS)) {
            warn(format!(
                "the one document {name} holds {} assemblies; the option `group=assembly` makes a document of each, \
                 and the option `group=species` of each species",
                folders.len()
            ));
        }
        if source.files.iter().any(|file| file.path.ends_with("ncbi_dataset/data/genomic.fna")) {
            warn(format!(
                "the one document {name} holds all genomes of a virus package; the option `per_record` makes a \
                 document of each record, and the option `group=species` of each species"
            ));
        }
    }
}

/// A download often has GenBank's and RefSeq's copy of an assembly, and no read can tell them apart.
pub(super) fn warn_of_repeats(sources: &[Source], warn: &mut dyn FnMut(String)) {
    let mut first_files = HashMap::new();
    let mut repeats = sources.iter().flat_map(assemblies).filter_map(|(path, accession)| {
        let (first, known) = *first_files.entry(accession.stem).or_insert((path, accession));
        (first != path && !continues_assembly(first, path)).then_some((
            first,
            path,
            known.whole[..3] != accession.whole[..3],
        ))
    });
    if let Some((first, second, are_paired)) = repeats.next() {
        let (count, first, second) = (1 + repeats.count(), first.display(), second.display());
        let remedy = if are_paired {
            "the option `exclude='GCA_*'` keeps RefSeq's"
        } else {
            "the option `exclude` leaves files out"
        };
        warn(format!("assemblies that are here twice: {count}, such as {first} and {second}; {remedy}"));
    }
}
