//! Sample sheets: dret's own, and those written for nf-core pipelines and QIIME 2.

use std::collections::HashMap;
use std::collections::{BTreeMap, HashSet};
use std::path::{Path, PathBuf};

use super::read_folders::{ReadFiles, expand, has_read_suffix, holds_pairs};
use super::stream::Stream;
use super::table::{Content, Row, Table, TableColumn};
use super::{invalid, quoted};
use crate::error::Result;

const SAMPLE: TableColumn = TableColumn {
    label: "sample",
    content: Content::Name,
    headings: &["sample", "sampleid", "samplename", "name", "id"],
};
#[rustfmt::skip]
const READS: TableColumn = TableColumn {
    label: "reads",
    content: Content::Path,
    headings: &[
        "reads", "reads1", "read1", "r1", "fastq1", "fq1", "file1", "path1", "mate1", "forward", "fastq",
        "path", "file", "filename", "filepath",
        "fastqr1", "fqr1", "readsr1", "r1fastq", "r1path", "r1file", "fastq1path", "fastqfile1", "fastqpath1",
        "read1path", "shortreads1", "forwardreads", "forwardread", "forwardabsolutefilepath", "left",
        "absolutefilepath", "fq", "fastqpath", "fastqfile", "fastqdir", "folder",
        // The last resort is a column that otherwise stands in for the reads.
        "longreads", "longfastq", "bam", "ubam", "fasta",
    ],
};
const MATES: TableColumn = TableColumn {
    label: "mates",
    content: Content::Path,
    headings: &[
        "mates", "reads2", "read2", "r2", "fastq2", "fq2", "file2", "path2", "mate2", "mate", "reverse",
    ],
};
const READS_COLUMN: usize = 1;
const MATES_COLUMN: usize = 2;

/// Columns that hold a row's reads if its usual cell is empty, as `fasta` does for nf-core/taxprofiler.
const STAND_INS: &[&str] = &["longreads", "longfastq", "bam", "ubam", "fasta"];
/// Any heading made of these words and one mark of the second mate, such as `fastq2_path`, names the mates.
const FILLER_WORDS: &[&str] =
    &["absolute", "fastq", "fq", "filename", "file", "path", "short", "reads", "read", "gz"];
const SECOND_MATE_MARKS: &[&str] = &["2", "r2", "mate2", "reverse", "rev", "right"];

/// A sample of a sample sheet.
#[derive(Debug)]
pub struct SheetSample {
    /// The sample's name.
    pub name: Vec<u8>,
    /// Its files, or what is wrong with them. That need not keep the other samples from being read.
    pub files: Result<Vec<ReadFiles>>,
}

/// Reads rows of sample, reads and optionally mates. Rows of one name join, as the lanes of a run do.
///
/// A path may be a folder. With `paired`, every file must have mates, and those in a folder are paired by
/// their names. Skipped files are told to `note`, and doubtful lines and columns to `warn`.
pub fn read_samples(
    path: &Path,
    paired: bool,
    note: &mut dyn FnMut(String),
    warn: &mut dyn FnMut(String),
) -> Result<Vec<SheetSample>> {
    let mut table = Table::new(Stream::open(path)?, &[SAMPLE, READS, MATES])?;
    let mut columns = FileColumns::settle(&mut table);
    let mut samples = ByName::default();
    let paired = paired && columns.direction.is_none();
    while let Some(row) = table.next_row()? {
        let (name, may_be_header) = (row.name()?, samples.items.is_empty() && columns.may_be_header(&row));
        let draft = samples.entry(name, || Draft {
            sample: SheetSample { name: name.to_vec(), files: Ok(Vec::new()) },
            seen: HashSet::new(),
            reverse: Vec::new(),
        });
        let more = columns.paths(&row).and_then(|(reads, mates)| {
            let files =
                expand(&reads, mates.as_deref(), paired, note, warn).map_err(|error| row.error(error))?;
            check_files(&row, &files, paired, &mut draft.seen).map(|()| files)
        });
        match (&mut draft.sample.files, more) {
            (_, Err(fault)) if may_be_header => return Err(fault),
            (Ok(_), Ok(more)) if columns.is_reverse(&row) => {
                draft.reverse.extend(more.into_iter().map(|(file, _)| file))
            }
            (Ok(files), Ok(more)) => files.extend(more),
            (Ok(_), Err(fault)) => draft.sample.files = Err(fault),
            (Err(_), _) => {}
        }
    }
    table.finish(warn)?;
    columns.unused.into_values().for_each(warn);
    Ok(samples.items.into_iter().map(|draft| draft.finish(path)).collect())
}

/// A sample whose rows are still coming.
struct Draft {
    sample: SheetSample,
    seen: HashSet<PathBuf>,
    /// Files of mates that have rows of their own.
    reverse: Vec<PathBuf>,
}

impl Draft {
    fn finish(mut self, sheet: &Path) -> SheetSample {
        match &mut self.sample.files {
            Ok(files) if files.len() == self.reverse.len() => {
                files.iter_mut().zip(self.reverse).for_each(|((_, mates), reverse)| *mates = Some(reverse));
            }
            Ok(files) if !self.reverse.is_empty() => {
                let cause = format!(
                    "the sample has {} forward and {} reverse files",
                    files.len(),
                    self.reverse.len()
                );
                self.sample.files = Err(invalid(sheet, cause));
            }
            _ => {}
        }
        self.sample
    }
}

/// `seen` holds the sample's files so far.
fn check_files(row: &Row, files: &[ReadFiles], paired: bool, seen: &mut HashSet<PathBuf>) -> Result<()> {
    let name = quoted(row.name()?);
    for (reads, mates) in files {
        if paired && mates.is_none() && !holds_pairs(reads) {
            return Err(
                row.error(format_args!("the row has no file of mates, which the option `paired` requires"))
            );
        }
        if let Some(again) = [reads].into_iter().chain(mates).find(|&file| !seen.insert(file.clone())) {
            return Err(row.error(format_args!("{} is given twice for {name}", again.display())));
        }
    }
    Ok(())
}

/// The columns of a sheet that may name files, by their places in a row.
struct FileColumns {
    header: Vec<Vec<u8>>,
    /// The sample, the reads and the mates.
    usual: Vec<Option<usize>>,
    stand_ins: Vec<usize>,
    /// QIIME 2's first manifests give each mate's file a row, and call it `forward` or `reverse` here.
    direction: Option<usize>,
    /// For each column that names reads which are not read, a warning about the first such row.
    unused: BTreeMap<usize, String>,
}

impl FileColumns {
    /// Looks at the headings that the table did not recognise.
    fn settle(table: &mut Table) -> Self {
        let header = table.header().unwrap_or_default().to_vec();
        let headings: Vec<String> = header.iter().map(|heading| plain(heading)).collect();
        let places = table.places_mut();
        let stand_ins: Vec<usize> = (0..header.len())
            .filter(|&place| STAND_INS.contains(&&*headings[place]) && Some(place) != places[READS_COLUMN])
            .collect();
        // Without a known heading, the table takes the column after the reads for the mates.
        let guess = places[MATES_COLUMN];
        if !guess.is_some_and(|place| headings.get(place).is_none_or(|h| MATES.headings.contains(&&**h))) {
            let named = headings.iter().position(|heading| names_second_mates(heading));
            places[MATES_COLUMN] = named.or(guess.filter(|place| !stand_ins.contains(place)));
        }
        let direction = headings
            .iter()
            .position(|heading| heading == "direction")
            .filter(|_| places[MATES_COLUMN].is_none());
        FileColumns { header, direction, usual: places.to_vec(), stand_ins, unused: BTreeMap::new() }
    }

    fn cell<'r>(&self, row: &'r Row, column: usize) -> &'r [u8] {
        self.usual[column].and_then(|place| row.as_written().get(place)).map_or(&[], Vec::as_slice)
    }

    /// Whether a first row could be a header of unknown headings, since its reads do not look like a path.
    fn may_be_header(&self, row: &Row) -> bool {
        self.header.is_empty() && !self.cell(row, READS_COLUMN).iter().any(|byte| b"./".contains(byte))
    }

    fn is_reverse(&self, row: &Row) -> bool {
        let cell = self.direction.and_then(|place| row.as_written().get(place));
        cell.is_some_and(|cell| cell.eq_ignore_ascii_case(b"reverse"))
    }

    /// A row's reads and mates.
    fn paths(&mut self, row: &Row) -> Result<(PathBuf, Option<PathBuf>)> {
        let path = |column| row.path_in(&with_variables(self.cell(row, column)), column);
        let (mut reads, mates) = (path(READS_COLUMN)?, path(MATES_COLUMN)?);
        let mut used = self.usual.clone();
        for &place in &self.stand_ins {
            if let (None, None, Some(cell)) = (&reads, &mates, row.as_written().get(place)) {
                (reads, used[READS_COLUMN]) =
                    (row.path_in(&with_variables(cell), READS_COLUMN)?, Some(place));
            }
        }
        for place in (0..row.as_written().len()).filter(|&place| !used.contains(&Some(place))) {
            self.look_for_reads(row, place);
        }
        Ok((reads.ok_or_else(|| row.lacks(READS_COLUMN))?, mates))
    }

    fn look_for_reads(&mut self, row: &Row, place: usize) {
        let cell = &row.as_written()[place];
        if !self.unused.contains_key(&place) && has_read_suffix(Path::new(&*String::from_utf8_lossy(cell))) {
            let heading = self.header.get(place).filter(|heading| !heading.is_empty());
            let column = heading.map_or((place + 1).to_string(), |heading| quoted(heading));
            let cause = format!(
                "{} in column {column} is not read; if it holds mates, head its column `mates`, and if it \
                 holds more reads of the sample, give it a row of its own",
                quoted(cell)
            );
            self.unused.insert(place, row.error(cause).to_string());
        }
    }
}

/// Fills in `$PWD` or `$HOME` at the start of a path, as QIIME 2 does.
fn with_variables(cell: &[u8]) -> Vec<u8> {
    let filled = |variable: &[u8], folder: fn() -> Option<PathBuf>| {
        let rest = cell.strip_prefix(variable).filter(|rest| rest.starts_with(b"/"))?;
        Some([folder()?.as_os_str().as_encoded_bytes(), rest].concat())
    };
    filled(b"$PWD", || std::env::current_dir().ok())
        .or_else(|| filled(b"$HOME", std::env::home_dir))
        .unwrap_or_else(|| cell.to_vec())
}

/// A heading in lower case and without punctuation.
fn plain(heading: &[u8]) -> String {
    heading
        .iter()
        .filter(|byte| byte.is_ascii_alphanumeric())
        .map(|&byte| char::from(byte.to_ascii_lowercase()))
        .collect()
}

fn names_second_mates(heading: &str) -> bool {
    let mark = FILLER_WORDS.iter().fold(heading.to_owned(), |rest, word| rest.replace(word, ""));
    mark.len() < heading.len() && SECOND_MATE_MARKS.contains(&&*mark) || heading == "right"
}

/// Items in the order in which their names first occur.
struct ByName<T> {
    items: Vec<T>,
    places: HashMap<Vec<u8>, usize>,
}

impl<T> Default for ByName<T> {
    fn default() -> Self {
        ByName { items: Vec::new(), places: HashMap::new() }
    }
}

impl<T> ByName<T> {
    fn entry(&mut self, name: &[u8], new: impl FnOnce() -> T) -> &mut T {
        let place = *self.places.entry(name.to_vec()).or_insert(self.items.len());
        if place == self.items.len() {
            self.items.push(new());
        }
        &mut self.items[place]
    }
}
