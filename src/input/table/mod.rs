//! The one reader of tables, as people and spreadsheets write them.
//!
//! The separator and the header are detected from the first lines, and the rest is streamed. A row that might
//! be data is never dropped silently: it is read, or it causes an error or a warning.

mod cells;
mod layout;
mod row;

use std::collections::VecDeque;
use std::fmt;
use std::path::{Path, PathBuf};

use super::file_names::path_from_bytes;
use super::lines::{Lines, UTF8_BOM};
use super::stream::Stream;
use super::{invalid, invalid_line, limits, quoted, signatures};
use crate::error::{Error, Result};
pub(super) use cells::trim;
use cells::{is_comment, is_empty_row, parse_taxid, resembles, split, split_unquoted};
pub(super) use row::Row;

/// In order of preference. A space stands for any run of spaces.
const SEPARATORS: [u8; 4] = [b'\t', b',', b';', b' '];
const MAX_WARNINGS: usize = 10;
/// The first column names something and the second describes it; any others are optional.
const REQUIRED_COLUMNS: usize = 2;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Content {
    Name,
    Path,
    Taxid,
    /// Taxa separated by semicolons.
    Lineage,
    /// A second name, which only a header can announce. It may be the first column itself.
    Accession,
}

pub(super) struct TableColumn {
    /// What messages call it. It works as a heading too.
    pub label: &'static str,
    pub content: Content,
    /// What a header may call it, best first, in lower case and without punctuation.
    pub headings: &'static [&'static str],
}

type Cells = Vec<Vec<u8>>;

pub(super) struct Table {
    lines: Lines,
    /// Lines that were read to settle the layout, with their numbers.
    sampled: VecDeque<(u64, Vec<u8>)>,
    /// Where relative paths start.
    folder: PathBuf,
    columns: &'static [TableColumn],
    separator: u8,
    /// For each column, its place in a row.
    places: Vec<Option<usize>>,
    header: Option<Cells>,
    /// NCBI and GTDB never quote a cell, and their tables have quotes that are never closed.
    has_quoting: bool,
    is_limited: bool,
    rows: usize,
    bytes: usize,
    /// Of the first skipped lines that might be rows, and the number of all.
    warnings: Vec<String>,
    doubtful_lines: usize,
}

impl Table {
    pub fn new(stream: Stream, columns: &'static [TableColumn]) -> Result<Self> {
        Table::open(stream, columns, false)
    }

    /// A table whose second column has paths, or a plain list of these.
    pub fn or_list(stream: Stream, columns: &'static [TableColumn]) -> Result<Self> {
        Table::open(stream, columns, true)
    }

    fn open(mut stream: Stream, columns: &'static [TableColumn], may_be_list: bool) -> Result<Self> {
        let path = stream.path().to_owned();
        if let Some(format) = signatures::other_format(stream.peek(signatures::SIGNATURE_BYTES)?)
            // A flat file's "ID   " is also how a table aligned with spaces may start.
            && !stream.peek(0)?.starts_with(b"ID ")
        {
            return Err(invalid(
                &path,
                format_args!("this seems to be {format}; save the table as TSV or CSV"),
            ));
        }
        let is_on_disk = path.is_file() && !path.starts_with("/dev/fd") && path != Path::new("/dev/stdin");
        let folder = path.parent().filter(|_| is_on_disk).unwrap_or(Path::new("")).to_owned();
        let mut table = Table {
            lines: Lines::new(stream)?,
            sampled: VecDeque::new(),
            folder,
            columns,
            separator: SEPARATORS[0],
            places: Vec::new(),
            header: None,
            has_quoting: true,
            is_limited: true,
            rows: 0,
            bytes: 0,
            warnings: Vec::new(),
            doubtful_lines: 0,
        };
        table.settle_layout(may_be_list)?;
        Ok(table)
    }

    pub fn next_row(&mut self) -> Result<Option<Row<'_>>> {
        loop {
            let Some((line, mut text)) = self.next_line()? else { return Ok(None) };
            if is_empty_row(&text) || is_comment(&text) {
                self.skip(line, &text);
                continue;
            }
            let cells = loop {
                if !self.has_quoting {
                    break split_unquoted(&text, self.separator);
                }
                match split(&text, self.separator) {
                    Some(cells) => break cells,
                    None => self.continue_quoted_cell(line, &mut text)?,
                }
            };
            // Joined tables repeat their header.
            if self.header.as_ref() == Some(&cells) {
                continue;
            }
            self.rows += 1;
            if self.is_limited && self.rows > limits::ROWS {
                return Err(
                    self.error(line, format_args!("the table is past the limit of {} rows", limits::ROWS))
                );
            }
            let cell =
                |place: &Option<usize>| place.and_then(|place| cells.get(place)).cloned().unwrap_or_default();
            let wanted = self.places.iter().map(cell).collect();
            return Ok(Some(Row { table: self, line, cells: wanted, as_written: cells }));
        }
    }

    /// As [`next_row`](Self::next_row), but most rows for whose names `is_wanted` is false are passed over,
    /// unchecked and many times faster.
    pub fn next_row_named(&mut self, is_wanted: impl Fn(&[u8]) -> bool) -> Result<Option<Row<'_>>> {
        let places: Vec<usize> = self.name_columns().filter_map(|column| self.places[column]).collect();
        let separator = self.separator;
        while self.sampled.is_empty()
            && separator != b' '
            && let Some(text) = self.lines.peek_line(limits::ROW, "the row")?
        {
            let name = |&place: &usize| text.split(|&byte| byte == separator).nth(place).map(trim);
            let is_plain = memchr::memchr(b'"', text).is_none();
            let is_whole = text.first().is_some_and(u8::is_ascii_alphanumeric) && text.contains(&separator);
            if !is_plain || !is_whole || places.iter().any(|place| name(place).is_none_or(&is_wanted)) {
                break;
            }
            let length = text.len() + 1;
            self.lines.consume(length, 1);
            self.rows += 1;
        }
        self.next_row()
    }

    /// Lets the table be of any length, for a reader that does not keep its rows.
    pub fn lift_limits(&mut self) {
        self.is_limited = false;
    }

    pub fn path(&self) -> &Path {
        self.lines.path()
    }

    fn name_columns(&self) -> impl Iterator<Item = usize> + use<> {
        let columns = self.columns;
        (0..columns.len()).filter(move |&column| column == 0 || columns[column].content == Content::Accession)
    }

    /// Tells `warn` of skipped lines that might be rows. Fails if there was no row at all.
    pub fn finish(mut self, warn: &mut dyn FnMut(String)) -> Result<()> {
        self.warnings.drain(..).for_each(&mut *warn);
        if let more @ 1.. = self.doubtful_lines.saturating_sub(MAX_WARNINGS) {
            let cause = format!("further skipped lines that might be rows: {more}");
            warn(invalid(self.lines.path(), cause).to_string());
        }
        if self.rows == 0 { Err(invalid(self.lines.path(), "the table has no rows")) } else { Ok(()) }
    }

    pub fn header(&self) -> Option<&[Vec<u8>]> {
        self.header.as_deref()
    }

    /// For each column its place in a row, which a caller that knows more headings may correct.
    pub fn places_mut(&mut self) -> &mut [Option<usize>] {
        &mut self.places
    }

    fn error(&self, line: u64, cause: impl fmt::Display) -> Error {
        invalid_line(self.lines.path(), line, cause)
    }

    /// Passes over a comment or a line above the header, with a warning if it names a file or a taxid.
    fn skip(&mut self, line: u64, text: &[u8]) {
        let (content, row) = (self.columns[1].content, trim(text));
        let row = row.strip_prefix(b"#").unwrap_or(row);
        let is_prose = |separator: u8| separator == b' ' && row.starts_with(b" ");
        let might_be_row =
            SEPARATORS.into_iter().filter(|&separator| !is_prose(separator)).any(|separator| {
                let cells = split(row, separator).unwrap_or_default();
                let is_meant = |cell: &Vec<u8>| separator != b' ' && resembles(content, cell);
                cells.len() > 1 && cells.iter().any(|cell| is_meant(cell) || self.holds(content, cell))
            });
        if might_be_row {
            self.warn_of_skipped(line, text);
        }
    }

    fn warn_of_skipped(&mut self, line: u64, text: &[u8]) {
        self.doubtful_lines += 1;
        if self.doubtful_lines <= MAX_WARNINGS {
            let reason = if is_comment(text) {
                "a comment; if it is a row, put its first cell in double quotes".to_owned()
            } else {
                format!("a title; if it is a row, check its {}", self.columns[1].label)
            };
            let cause = format!("{} is skipped as {reason}", quoted(trim(text)));
            self.warnings.push(self.error(line, cause).to_string());
        }
    }

    fn read_line(&mut self) -> Result<Option<(u64, Vec<u8>)>> {
        let Some((line, text)) = self.lines.next_line(limits::ROW, "the row")? else { return Ok(None) };
        let text = text.strip_prefix(UTF8_BOM).unwrap_or(text).to_vec();
        self.bytes += text.len() + 1;
        if self.is_limited && self.bytes > limits::TABLE {
            return Err(
                self.error(line, format_args!("the table is past the limit of {} bytes", limits::TABLE))
            );
        }
        if text.contains(&0) {
            return Err(self.error(line, "this is not text, or is UTF-16 without its mark; save it as UTF-8"));
        }
        Ok(Some((line, text)))
    }

    fn next_line(&mut self) -> Result<Option<(u64, Vec<u8>)>> {
        self.sampled.pop_front().map_or_else(|| self.read_line(), |line| Ok(Some(line)))
    }

    /// Appends lines up to the next one that could close an open quote.
    fn continue_quoted_cell(&mut self, line: u64, text: &mut Vec<u8>) -> Result<()> {
        while text.len() <= limits::ROW
            && let Some((_, more)) = self.next_line()?
        {
            text.push(b'\n');
            text.extend_from_slice(&more);
            if more.iter().filter(|&&byte| byte == b'"').count() % 2 == 1 {
                return Ok(());
            }
        }
        Err(self.error(line, "a quote opens in this row and is never closed"))
    }

    fn holds(&self, content: Content, cell: &[u8]) -> bool {
        match content {
            _ if cell.is_empty() => false,
            Content::Name | Content::Accession => true,
            Content::Lineage => resembles(content, cell),
            Content::Path => self.resolve(cell).exists(),
            Content::Taxid => parse_taxid(cell).is_some(),
        }
    }

    /// The path that a cell means. Tables from Windows separate folders with backslashes.
    fn resolve(&self, cell: &[u8]) -> PathBuf {
        let as_written = self.folder.join(path_from_bytes(cell));
        if as_written.exists() || !cell.contains(&b'\\') {
            return as_written;
        }
        let slashed: Vec<u8> = cell.iter().map(|&byte| if byte == b'\\' { b'/' } else { byte }).collect();
        Some(self.folder.join(path_from_bytes(&slashed))).filter(|path| path.exists()).unwrap_or(as_written)
    }
}
