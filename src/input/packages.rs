//! Checks that an NCBI Datasets package has the sequence files that its own lists promise.

use std::collections::HashSet;
use std::fs;
use std::path::{Path, PathBuf};

use super::archive::{InputFile, zip_members};
use super::file_names::{file_name, folder_of, has_sequence_suffix, path_from_bytes};
use super::lines::Lines;
use super::{invalid, json, limits};
use crate::error::Result;

/// The folder at the top of a package.
pub(super) const PACKAGE: &[u8] = b"ncbi_dataset";
/// The files that say what a package should hold, with the most informative first.
const LISTS: [(&str, Check); 3] = [
    ("fetch.txt", check_fetch_list),
    ("data/dataset_catalog.json", check_catalog),
    ("data/assembly_data_report.jsonl", check_report),
];

/// Says what the package lacks, if anything.
type Check = fn(&InputFile, &PackageContents) -> Result<Option<String>>;

/// Warns once of each package among `files` that is incomplete, and fails if it has no sequence file at all.
pub(super) fn check_complete(files: &[InputFile], warn: &mut dyn FnMut(String)) -> Result<()> {
    let mut incomplete = HashSet::new();
    for (name, check) in LISTS {
        for list in files {
            let Some(package) = package_of(&list.path, name).filter(|found| !incomplete.contains(found))
            else {
                continue;
            };
            let Some(cause) = check(list, &PackageContents::around(list)?)? else { continue };
            let is_own = |file: &&InputFile| file.path.starts_with(folder_of(&list.path));
            if !files.iter().filter(is_own).any(|file| has_sequence_suffix(&file.path)) {
                return Err(invalid(&list.path, cause));
            }
            warn(invalid(&list.path, cause).to_string());
            incomplete.insert(package);
        }
    }
    Ok(())
}

/// The package's top folder, if `path` is the file `name` of one.
fn package_of(path: &Path, name: &str) -> Option<PathBuf> {
    let name = Path::new(name);
    let path = std::path::absolute(Some(path).filter(|path| path.file_name() == name.file_name())?).ok()?;
    let package = path.ancestors().nth(name.iter().count())?;
    (path.ends_with(name) && file_name(package) == PACKAGE).then(|| package.to_owned())
}

/// What a package holds, whether or not the user has excluded it.
enum PackageContents {
    OnDisk,
    /// The sequence files of a zip archive, and their folders.
    Zipped(HashSet<PathBuf>),
}

impl PackageContents {
    fn around(list: &InputFile) -> Result<Self> {
        if list.on_disk() == list.path {
            return Ok(PackageContents::OnDisk);
        }
        let paths = zip_members(list.on_disk())?.into_iter().map(|member| member.path);
        let with_folder = |path: PathBuf| [folder_of(&path).to_owned(), path];
        Ok(PackageContents::Zipped(
            paths.filter(|path| has_sequence_suffix(path)).flat_map(with_folder).collect(),
        ))
    }

    /// A compressed copy counts too, since `datasets rehydrate --gzip` writes one.
    fn has_file(&self, path: &Path) -> bool {
        ["", ".gz", ".zst", ".xz", ".bz2"].into_iter().any(|suffix| {
            let path = path_from_bytes(&[path.as_os_str().as_encoded_bytes(), suffix.as_bytes()].concat());
            match self {
                PackageContents::OnDisk => path.exists(),
                PackageContents::Zipped(paths) => paths.contains(&path),
            }
        })
    }

    fn has_sequences_in(&self, folder: &Path) -> bool {
        match self {
            PackageContents::OnDisk => fs::read_dir(folder)
                .is_ok_and(|entries| entries.flatten().any(|entry| has_sequence_suffix(&entry.path()))),
            PackageContents::Zipped(paths) => paths.contains(folder),
        }
    }
}

/// Counts the things that a list names, and those among them that are missing.
#[derive(Default)]
struct Shortfall {
    listed: usize,
    missing: usize,
    first_missing: Option<PathBuf>,
}

impl Shortfall {
    fn add(&mut self, path: PathBuf, is_there: bool) {
        self.listed += 1;
        if !is_there {
            self.missing += 1;
            self.first_missing.get_or_insert(path);
        }
    }

    fn describe(self, things: &str) -> Option<String> {
        let Shortfall { listed, missing, first_missing } = self;
        Some(format!(
            "the package lacks all or part of {missing} of its {listed} {things}, such as {}; download it \
             again, or run `datasets rehydrate` if it is dehydrated",
            first_missing?.display()
        ))
    }
}

/// A package downloaded with `--dehydrated` lists the files that it has yet to get, with the path last in a row.
fn check_fetch_list(list: &InputFile, contents: &PackageContents) -> Result<Option<String>> {
    let (mut lines, mut shortfall) = (Lines::new(list.open()?)?, Shortfall::default());
    while let Some((_, line)) = lines.next_line(limits::ROW, "the row")? {
        let name = line.rsplit(|&byte| byte == b'\t').next().unwrap_or_default();
        let path = folder_of(&list.path).join(path_from_bytes(name));
        if has_sequence_suffix(&path) {
            let is_there = contents.has_file(&path);
            shortfall.add(path, is_there);
        }
    }
    Ok(shortfall.describe("sequence files"))
}

/// The catalog gives each file's path, type and size, in that order. The size shows a genome that was cut
/// short, which FASTA itself cannot show.
fn check_catalog(catalog: &InputFile, contents: &PackageContents) -> Result<Option<String>> {
    let (mut lines, mut path) = (Lines::new(catalog.open()?)?, PathBuf::new());
    let (mut shortfall, mut is_genome) = (Shortfall::default(), false);
    while let Some((_, line)) = lines.next_line(limits::TABLE, "the line")? {
        for field in line.split(|byte| b"{},".contains(byte)) {
            let mut words = field.split(|byte| b"\": \t".contains(byte)).filter(|word| !word.is_empty());
            match (words.next(), words.next()) {
                (Some(b"filePath"), Some(name)) => {
                    path = folder_of(&catalog.path).join(path_from_bytes(name))
                }
                (Some(b"fileType"), Some(kind)) => is_genome = kind == b"GENOMIC_NUCLEOTIDE_FASTA",
                (Some(b"uncompressedLengthBytes"), Some(size)) if std::mem::take(&mut is_genome) => {
                    let size = str::from_utf8(size).ok().and_then(|size| size.parse().ok()).unwrap_or(0);
                    let is_cut = path.metadata().is_ok_and(|found| found.len() < size);
                    shortfall.add(path.clone(), contents.has_file(&path) && !is_cut);
                }
                _ => {}
            }
        }
    }
    Ok(shortfall.describe("genome files"))
}

/// The report has a line for each assembly, whose folder is named by its accession.
fn check_report(report: &InputFile, contents: &PackageContents) -> Result<Option<String>> {
    let (mut lines, mut shortfall) = (Lines::new(report.open()?)?, Shortfall::default());
    while let Some((_, line)) = lines.next_line(limits::JSON_LINE, "the line")? {
        // A broken line is an error only when the report's taxids are needed.
        if let Ok([Some(accession), _] | [_, Some(accession)]) =
            json::pick(line, [&["accession"], &["assemblyInfo", "assemblyAccession"]])
        {
            let folder = folder_of(&report.path).join(path_from_bytes(accession));
            let is_there = contents.has_sequences_in(&folder);
            shortfall.add(folder, is_there);
        }
    }
    Ok(shortfall.describe("assemblies"))
}
