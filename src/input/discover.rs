//! Turns the files and folders that a user names into documents.

use std::collections::HashMap;
use std::path::{Path, PathBuf};

use super::archive::InputFile;
use super::downloads::{self, is_laid_out_by_assembly};
use super::extracted::ExtractedDocument;
use super::file_names::{document_name, file_name, has_suffix};
use super::folders::{Exclusions, FolderWalk};
use super::side_files::{Derived, derived_files, drop_side_files};
use super::source::Source;
use super::stream::{is_standard_input, require_readable};
use super::taxids::is_report;
use super::{invalid, packages, quoted};
use crate::alphabet::Alphabet;
use crate::error::Result;

/// What makes a document.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub enum Naming {
    /// A file, a child of a folder, or a name in a manifest.
    #[default]
    AsGiven,
    /// An assembly, at any depth.
    ByAssembly,
    /// A record or a taxon, so the names found here may clash.
    Later,
}

/// Finds documents, and on the way the reports that downloads have their taxids in.
pub struct Discovery<'d> {
    /// What makes a document.
    pub naming: Naming,
    /// The alphabet, if it is known. It decides which files are only side files.
    pub alphabet: Option<Alphabet>,
    /// What to leave out.
    pub exclusions: &'d mut Exclusions,
    /// Receives the reports.
    pub reports: &'d mut Vec<InputFile>,
    /// Is told of skipped files.
    pub note: &'d mut dyn FnMut(String),
    /// Is told of what seems to be a mistake.
    pub warn: &'d mut dyn FnMut(String),
}

impl Discovery<'_> {
    /// The documents of `inputs`: one for a file, one for each child of a folder, and one for each assembly
    /// of a download.
    pub fn in_paths(&mut self, inputs: &[PathBuf]) -> Result<Vec<Source>> {
        let (mut sources, mut named_files) = (Vec::new(), Vec::new());
        for input in inputs {
            if self.exclusions.exclude(input, self.note) {
                continue;
            }
            let found = if !is_standard_input(input) && input.is_dir() {
                self.in_folder(input)?
            } else if let Some(members) = self.unzipped(input)? {
                self.in_children(vec![(input.clone(), members)])?
            } else {
                require_readable(input)?;
                named_files.push(InputFile::from(input.clone()));
                vec![Source::new(document_name(input), input, vec![input.clone().into()])]
            };
            if found.is_empty() {
                let kind = if input.is_dir() { "folder" } else { "package" };
                return Err(invalid(input, format_args!("the {kind} holds no file to index")));
            }
            if self.naming == Naming::AsGiven && self.alphabet != Some(Alphabet::Text) {
                downloads::warn_of_lumping(&found, self.warn);
            }
            sources.extend(found);
        }
        self.warn_of_derived(&named_files);
        if inputs.len() == 1 && named_files.len() == 1 {
            sources[0].is_only_input = true;
        }
        self.finish(sources, false)
    }

    /// Splits the documents into assemblies if that is asked for, and checks them as a whole.
    pub(super) fn finish(&mut self, mut sources: Vec<Source>, names_join: bool) -> Result<Vec<Source>> {
        if self.naming == Naming::ByAssembly {
            sources = sources.iter().flat_map(Source::split).collect();
        }
        if self.naming == Naming::ByAssembly || self.naming == Naming::AsGiven && !names_join {
            refuse_clashes(&sources)?;
        }
        if self.alphabet != Some(Alphabet::Text) {
            downloads::warn_of_repeats(&sources, self.warn);
        }
        Ok(sources)
    }

    /// The files to index of a path that is one document.
    pub(super) fn files_of(&mut self, path: &Path) -> Result<Vec<InputFile>> {
        let mut files = match self.unzipped(path)? {
            Some(members) => members,
            None if path.is_dir() => self.files_under(path, Vec::new())?,
            None => return require_readable(path).map(|()| vec![path.to_owned().into()]),
        };
        self.keep_references(&mut files).map(|()| files)
    }

    fn walk(&mut self) -> FolderWalk<'_> {
        FolderWalk { exclusions: self.exclusions, note: self.note }
    }

    fn unzipped(&mut self, path: &Path) -> Result<Option<Vec<InputFile>>> {
        if self.alphabet == Some(Alphabet::Text) {
            Ok(None)
        } else {
            downloads::unzipped(path, &mut self.walk())
        }
    }

    /// With zipped packages opened.
    fn files_under(&mut self, path: &Path, mut ancestors: Vec<PathBuf>) -> Result<Vec<InputFile>> {
        let mut files = Vec::new();
        for file in self.walk().files(path, &mut ancestors)? {
            let members = if has_suffix(&file.path, &["zip"]) { self.unzipped(&file.path)? } else { None };
            files.extend(members.unwrap_or_else(|| vec![file]));
        }
        Ok(files)
    }

    fn keep_references(&mut self, files: &mut Vec<InputFile>) -> Result<()> {
        if self.alphabet != Some(Alphabet::Text) {
            packages::check_complete(files, self.warn)?;
        }
        self.reports.extend(files.iter().filter(|file| is_report(&file.path)).cloned());
        drop_side_files(files, self.alphabet, self.note);
        self.warn_of_derived(files);
        Ok(())
    }

    fn in_folder(&mut self, folder: &Path) -> Result<Vec<Source>> {
        let extracted = ExtractedDocument::read_list(folder)?;
        let mut children = Vec::new();
        for child in self.walk().children(folder)? {
            let files = self.files_under(&child, vec![folder.to_owned()])?;
            children.push((child, files));
        }
        let mut sources = self.in_children(children)?;

        // Documents that were extracted get their names and order back, and what was added since follows.
        let places: HashMap<&[u8], usize> =
            extracted.iter().map(|document| document.file.as_bytes()).zip(0..).collect();
        let place = |source: &Source| places.get(file_name(&source.origin)).copied();
        sources.sort_by_key(|source| place(source).unwrap_or(usize::MAX));
        for source in &mut sources {
            if let Some(place) = place(source) {
                source.document.clone_from(&extracted[place].document);
                source.extracted = Some(extracted[place].clone());
            }
        }
        Ok(sources)
    }

    /// The documents of some files and folders, each given with all the files that it holds.
    fn in_children(&mut self, children: Vec<(PathBuf, Vec<InputFile>)>) -> Result<Vec<Source>> {
        let (paths, files): (Vec<_>, Vec<_>) = children.into_iter().unzip();
        let mut files: Vec<InputFile> = files.into_iter().flatten().collect();
        self.keep_references(&mut files)?;
        let (mut files, mut sources) = (files.into_iter().peekable(), Vec::new());
        for child in &paths {
            let own = std::iter::from_fn(|| files.next_if(|file| file.path.starts_with(child)));
            let splits = |file: &InputFile| {
                self.alphabet != Some(Alphabet::Text) && is_laid_out_by_assembly(file, child)
            };
            let (assemblies, others): (Vec<_>, Vec<_>) = own.partition(splits);
            if assemblies.is_empty() && others.is_empty() && child.is_dir() {
                (self.note)(format!("skipped {}: a folder with nothing to index", child.display()));
            }
            sources.extend(Source::new(b"", child, assemblies).split());
            if !others.is_empty() {
                let name = if child.is_dir() { file_name(child) } else { document_name(child) };
                sources.push(Source::new(name, child, others));
            }
        }
        Ok(sources)
    }

    /// Warns of genes and transcripts that are indexed beside their genome. A file that the user names is never
    /// skipped, but a shell's `*_genomic.fna.gz` also matches `*_cds_from_genomic.fna.gz`.
    pub(super) fn warn_of_derived(&mut self, files: &[InputFile]) {
        if self.alphabet == Some(Alphabet::Text) {
            return;
        }
        let mut derived = files
            .iter()
            .zip(derived_files(files, self.alphabet))
            .filter(|(_, derived)| *derived != Derived::No);
        if let Some((first, _)) = derived.next() {
            (self.warn)(format!(
                "files that are indexed though they seem to only repeat parts of a genome: {}, such as {}; \
                 the option `exclude` leaves them out",
                1 + derived.count(),
                first.path.display()
            ));
        }
    }
}

fn refuse_clashes(sources: &[Source]) -> Result<()> {
    let mut origins = HashMap::new();
    for source in sources {
        if let Some(earlier) = origins.insert(&source.document, &source.origin) {
            let (name, earlier) = (quoted(&source.document), earlier.display());
            let advice = "rename one, or join them in a folder or with the option `manifest`";
            return Err(invalid(
                &source.origin,
                format_args!("this and {earlier} would get the same document name, {name}; {advice}"),
            ));
        }
    }
    Ok(())
}
