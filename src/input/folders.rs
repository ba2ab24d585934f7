//! Lists the files under a folder, except those that are hidden or excluded.

use std::fs;
use std::path::{Path, PathBuf};

use glob::{MatchOptions, Pattern};

use super::archive::InputFile;
use super::extracted::ExtractedDocument;
use super::file_names::{file_name, is_one_of};
use super::side_files::drop_side_files;
use super::stream::require_readable;
use crate::error::{Error, ErrorKind, InFile, Result};
use crate::output::identity;

/// What file managers leave in any folder, without a dot to hide it.
const CLUTTER: &[&str] = &["thumbs.db", "desktop.ini", "__macosx"];

/// The shell patterns of files and folders that the user wants left out.
#[derive(Default)]
pub struct Exclusions {
    patterns: Vec<Pattern>,
    /// For each pattern, whether it has excluded anything.
    matched: Vec<bool>,
}

impl Exclusions {
    /// Fails if a pattern is malformed.
    pub fn new(patterns: &[String]) -> Result<Self> {
        let parse = |pattern: &String| {
            Pattern::new(pattern.trim_start_matches("./").trim_end_matches('/')).map_err(|error| {
                let message = format!("the option `exclude={pattern}` is not a shell pattern: {}", error.msg);
                Error::new(ErrorKind::InvalidArgument, message)
            })
        };
        let patterns = patterns.iter().map(parse).collect::<Result<Vec<_>>>()?;
        Ok(Exclusions { matched: vec![false; patterns.len()], patterns })
    }

    /// The patterns that have excluded nothing, and so are probably mistyped.
    pub fn unused(&self) -> impl Iterator<Item = &str> {
        self.patterns
            .iter()
            .zip(&self.matched)
            .filter(|(_, matched)| !**matched)
            .map(|(pattern, _)| pattern.as_str())
    }

    /// A pattern may match the name alone, or the path from any folder down.
    pub(super) fn exclude(&mut self, path: &Path, note: &mut dyn FnMut(String)) -> bool {
        let text = path.to_string_lossy();
        let text = text.trim_end_matches('/');
        let tails = || [text].into_iter().chain(text.match_indices('/').map(|(slash, _)| &text[slash + 1..]));
        let options = MatchOptions { require_literal_separator: true, ..MatchOptions::new() };
        let mut is_excluded = false;
        for (pattern, matched) in self.patterns.iter().zip(&mut self.matched) {
            if tails().any(|tail| pattern.matches_with(tail, options)) {
                (*matched, is_excluded) = (true, true);
            }
        }
        if is_excluded {
            note(format!("skipped {}: excluded", path.display()));
        }
        is_excluded
    }
}

/// A walk through folders, which tells `note` what it skips.
pub(super) struct FolderWalk<'w> {
    pub exclusions: &'w mut Exclusions,
    pub note: &'w mut dyn FnMut(String),
}

impl FolderWalk<'_> {
    /// The files and folders in `folder`, in byte order.
    pub fn children(&mut self, folder: &Path) -> Result<Vec<PathBuf>> {
        let entries = fs::read_dir(folder).in_file(folder)?;
        let mut children: Vec<PathBuf> =
            entries.map(|entry| entry.map(|entry| entry.path())).collect::<Result<_, _>>().in_file(folder)?;
        children.sort_by(|a, b| bytes_of(a).cmp(bytes_of(b)));
        children.retain(|child| !self.skips(child));
        Ok(children)
    }

    pub fn skips(&mut self, path: &Path) -> bool {
        let name = file_name(path);
        let is_hidden = name.starts_with(b".") || is_one_of(name, CLUTTER);
        if is_hidden && name != ExtractedDocument::LIST.as_bytes() {
            (self.note)(format!("skipped {}: a hidden file", path.display()));
        }
        is_hidden || self.exclusions.exclude(path, self.note)
    }

    /// The file `path`, or the files under it at any depth and in byte order of path. `ancestors` are the
    /// folders being walked, to which a symbolic link may lead back.
    pub fn files(&mut self, path: &Path, ancestors: &mut Vec<PathBuf>) -> Result<Vec<InputFile>> {
        let mut files = Vec::new();
        if !path.is_dir() {
            require_readable(path)?;
            files.push(path.to_owned().into());
        } else if ancestors.iter().any(|ancestor| identity(ancestor) == identity(path)) {
            (self.note)(format!("skipped {}: a link back to a folder above it", path.display()));
        } else {
            ancestors.push(path.to_owned());
            for child in self.children(path)? {
                files.extend(self.files(&child, ancestors)?);
            }
            ancestors.pop();
            sort_by_bytes(&mut files);
        }
        Ok(files)
    }
}

/// The files under a folder, without the checksums, READMEs and the like that lie beside sequences.
pub(super) fn files_under(folder: &Path, note: &mut dyn FnMut(String)) -> Result<Vec<PathBuf>> {
    let mut files =
        FolderWalk { exclusions: &mut Exclusions::default(), note }.files(folder, &mut Vec::new())?;
    drop_side_files(&mut files, None, note);
    Ok(files.into_iter().map(|file| file.path).collect())
}

/// `Path` itself compares by components, which puts `a/b` before `a.b`.
pub(super) fn sort_by_bytes(files: &mut [InputFile]) {
    files.sort_by(|a, b| bytes_of(&a.path).cmp(bytes_of(&b.path)));
}

fn bytes_of(path: &Path) -> &[u8] {
    path.as_os_str().as_encoded_bytes()
}
