//! The tables in which users name documents: manifests, plain lists of paths, and tables of new names.

use std::collections::{HashMap, HashSet};
use std::path::Path;

use super::columns::{DOCUMENT, PATH, TAXID};
use super::discover::{Discovery, Naming};
use super::file_names::{document_name, file_name, folder_of, has_sequence_suffix, path_from_bytes};
use super::source::Source;
use super::stream::Stream;
use super::table::{Content, Row, Table, TableColumn, trim};
use super::{quoted, sniff};
use crate::error::Result;

const OLD_NAME: TableColumn = TableColumn {
    label: "old name",
    content: Content::Name,
    headings: &["old", "oldname", "from", "document", "name"],
};
const NEW_NAME: TableColumn =
    TableColumn { label: "new name", content: Content::Name, headings: &["new", "newname", "to"] };

impl Discovery<'_> {
    /// Reads rows of document, path and optionally taxid, where rows of one name join and a path may be a
    /// folder. In a plain list of paths, each is a document named after it.
    pub fn in_manifest(&mut self, manifest: &Path) -> Result<Vec<Source>> {
        let mut table = Table::or_list(Stream::open(manifest)?, &[DOCUMENT, PATH, TAXID])?;
        let (is_list, mut sources) = (table.is_list(), Vec::new());
        // For each name, where it first comes and its taxid.
        let mut documents: HashMap<Vec<u8>, (usize, Option<u32>)> = HashMap::new();
        while let Some(row) = table.next_row()? {
            let name = if is_list { None } else { Some(row.name()?) };
            name.into_iter().for_each(|name| warn_of_no_break_space(name, &row, self.warn));
            let path = if is_list { row.listed_path()? } else { row.path(1)?.ok_or_else(|| row.lacks(1))? };
            let name =
                name.unwrap_or_else(|| if path.is_dir() { file_name(&path) } else { document_name(&path) });
            if is_list && self.naming == Naming::AsGiven && documents.contains_key(name) {
                let (path, name) = (path.display(), quoted(name));
                let advice = "put names in a first column, and rows of one name join";
                return Err(row.error(format_args!(
                    "{path} and an earlier row would get the same document name, {name}; {advice}"
                )));
            }
            set_taxid(&mut documents.entry(name.to_vec()).or_insert((sources.len(), None)).1, &row)?;
            if self.exclusions.exclude(&path, self.note) {
                continue;
            }
            let files = self.files_of(&path).map_err(|error| row.error(error))?;
            if files.is_empty() {
                return Err(row.error(format_args!("the folder {} holds no file to index", path.display())));
            }
            sources.push(Source::new(name, &path, files));
        }
        table.finish(self.warn)?;
        sources.sort_by_key(|source| documents[&source.document].0);
        sources.iter_mut().for_each(|source| source.taxid = documents[&source.document].1);

        let mut seen = HashSet::new();
        for Source { document, files, .. } in &sources {
            for file in files.iter().filter(|file| !is_list && !seen.insert((document, &file.path))) {
                let (path, name) = (file.path.display(), quoted(document));
                (self.warn)(format!("{path} is given again for {name}, so its records count again"));
            }
        }
        if is_list {
            self.warn_of_derived(&sources.iter().flat_map(|source| source.files.clone()).collect::<Vec<_>>());
        }
        self.finish(sources, true)
    }
}

/// Names pasted from the web may have one. It looks like a space, but makes another name.
fn warn_of_no_break_space(name: &[u8], row: &Row, warn: &mut dyn FnMut(String)) {
    if memchr::memmem::find(name, "\u{a0}".as_bytes()).is_some() {
        let cause =
            format!("{} has a no-break space, so it differs from that name as it is typed", quoted(name));
        warn(row.error(cause).to_string());
    }
}

fn set_taxid(known: &mut Option<u32>, row: &Row) -> Result<()> {
    let Some(taxid) = row.taxid(2)? else { return Ok(()) };
    match *known.get_or_insert(taxid) {
        earlier if earlier == taxid => Ok(()),
        earlier => {
            let name = quoted(row.name()?);
            Err(row.error(format_args!("conflicting taxids: {name} has {taxid} here and {earlier} above")))
        }
    }
}

/// Whether the file at `path`, which starts with `sample`, is a manifest or a list that was given as a reference.
pub(super) fn seems_to_list_files(path: &Path, sample: &[u8]) -> bool {
    const LINES_JUDGED: usize = 10;
    let names_a_file = |cell: &[u8]| {
        let listed = path_from_bytes(trim(cell));
        let is_bare = !trim(cell).contains(&b' ');
        let exists = || listed.is_file() || folder_of(path).join(&listed).is_file();
        if has_sequence_suffix(&listed) {
            is_bare || exists()
        } else {
            is_bare && cell.contains(&b'/') && exists()
        }
    };
    let Some(mut lines) = sniff::lines_of(sample).filter(|_| !matches!(sample, [b'>' | b'@', ..])) else {
        return false;
    };
    let mut verdicts = Vec::new();
    while verdicts.len() < LINES_JUDGED
        && let Ok(Some((_, line))) = lines.next_line(usize::MAX, "a line")
    {
        match trim(line) {
            [b'>' | b'@', ..] => return false,
            [] | [b'#', ..] => {}
            row => verdicts.push(row.split(|byte| b"\t,;\"".contains(byte)).any(names_a_file)),
        }
    }
    // The first line may be a header.
    verdicts.contains(&true) && !verdicts[1..].contains(&false)
}

/// Reads rows of old name and new name.
pub fn read_new_names(path: &Path, warn: &mut dyn FnMut(String)) -> Result<Vec<(Vec<u8>, Vec<u8>)>> {
    let mut table = Table::new(Stream::open(path)?, &[OLD_NAME, NEW_NAME])?;
    let mut names = Vec::new();
    while let Some(row) = table.next_row()? {
        row.refuse_spaces_beyond(2)?;
        row.refuse_extra_cells()?;
        warn_of_no_break_space(row.name_in(1)?, &row, warn);
        names.push((row.name()?.to_vec(), row.name_in(1)?.to_vec()));
    }
    table.finish(warn).map(|()| names)
}
