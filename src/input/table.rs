//! The one reader of tables, as people and spreadsheets write them.
//!
//! The first lines settle the layout: the separator, the header if there is one, and the titles above it.
//! The rest is streamed. A row that might be data is never dropped in silence: it is read, refused
//! or warned of.

use std::collections::VecDeque;
use std::fmt;
use std::path::{Path, PathBuf};

use super::lines::{Lines, UTF8_BOM};
use super::stream::Stream;
use super::{invalid, invalid_line, limits, quoted, sniff};
use crate::error::{Error, Result};

/// In order of preference. A space stands for any run of spaces.
const SEPARATORS: [u8; 4] = [b'\t', b',', b';', b' '];
const LINES_SAMPLED: usize = 64;
const MAX_WARNINGS: usize = 10;
/// The first column names something and the second describes it; any others are optional.
const REQUIRED_COLUMNS: usize = 2;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Content {
    Name,
    Path,
    Taxid,
}

pub(super) struct Column {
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
    columns: &'static [Column],
    separator: u8,
    /// For each column, its place in a row.
    places: Vec<Option<usize>>,
    header: Option<Cells>,
    rows: usize,
    bytes: usize,
    /// Of the first skipped lines that might be rows, and the number of all.
    warnings: Vec<String>,
    doubtful_lines: usize,
}

/// A row's cells in the order of the columns asked for; empty where it has none.
pub(super) struct Row<'t> {
    table: &'t Table,
    line: u64,
    cells: Cells,
    /// How many cells the row has in the file.
    width: usize,
}

impl Table {
    pub fn new(mut stream: Stream, columns: &'static [Column]) -> Result<Self> {
        let path = stream.path().to_owned();
        if let Some(format) = sniff::other_format(stream.peek(sniff::SIGNATURE_BYTES)?)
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
            rows: 0,
            bytes: 0,
            warnings: Vec::new(),
            doubtful_lines: 0,
        };
        table.sample()?;
        if !table.settle_by_header()? {
            table.settle_by_content();
        }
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
            if self.rows > limits::ROWS {
                return Err(
                    self.error(line, format_args!("the table is past the limit of {} rows", limits::ROWS))
                );
            }
            let cell =
                |place: &Option<usize>| place.and_then(|place| cells.get(place)).cloned().unwrap_or_default();
            let (cells, width) = (self.places.iter().map(cell).collect(), cells.len());
            return Ok(Some(Row { table: self, line, cells, width }));
        }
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
                format!("a title; if it is a row, check its {}", self.columns[1].headings[0])
            };
            let cause = format!("{} is skipped as {reason}", quoted(trim(text)));
            self.warnings.push(self.error(line, cause).to_string());
        }
    }

    fn read_line(&mut self) -> Result<Option<(u64, Vec<u8>)>> {
        let Some((line, text)) = self.lines.next_line(limits::ROW, "the row")? else { return Ok(None) };
        let text = text.strip_prefix(UTF8_BOM).unwrap_or(text).to_vec();
        self.bytes += text.len() + 1;
        if self.bytes > limits::TABLE {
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

    fn sample(&mut self) -> Result<()> {
        while self.sampled.len() < LINES_SAMPLED
            && let Some((line, text)) = self.read_line()?
        {
            // Of a preamble of comments, only the last can be a header.
            if self.sampled.len() == 1
                && is_comment(&text)
                && is_comment(&self.sampled[0].1)
                && let Some((line, comment)) = self.sampled.pop_front()
            {
                self.skip(line, &comment);
            }
            if !is_empty_row(&text) {
                self.sampled.push_back((line, text));
            }
        }
        Ok(())
    }

    /// The sampled rows, less comments, as `separator` parts them.
    fn sampled_rows(&self, separator: u8) -> impl Iterator<Item = (u64, Cells)> {
        let rows = self.sampled.iter().filter(|(_, text)| !is_comment(text));
        rows.filter_map(move |(line, text)| Some((*line, split(text, separator)?)))
    }

    fn settle_by_header(&mut self) -> Result<bool> {
        let header = SEPARATORS.iter().find_map(|&separator| {
            self.sampled.iter().enumerate().find_map(|(index, (_, text))| {
                let cells = split(text, separator)?;
                // In a comment or among spaces, a heading could be a word of prose.
                let is_prose = is_comment(text) || separator == b' ';
                let places = self.places_in_header(&cells, is_prose)?;
                let mut below =
                    self.sampled_rows(separator).filter(|(line, _)| *line > self.sampled[index].0);
                let fits_below = below.any(|(_, row)| self.is_data(&row, &places));
                let is_header =
                    (fits_below || !is_prose) && !self.is_row_after_all(&cells, &places, fits_below);
                is_header.then_some((index, separator, cells, places))
            })
        });
        let Some((index, separator, cells, mut places)) = header else { return Ok(false) };
        let header_line = self.sampled[index].0;
        let above = self.sampled_rows(separator).take_while(|(line, _)| *line < header_line);
        if let Some((line, _)) = above.filter(|(_, row)| self.is_data(row, &places)).last() {
            let cause = format!(
                "this looks like data, but the header is on line {header_line}; start a title with `#`"
            );
            return Err(self.error(line, cause));
        }
        for (line, text) in self.sampled.drain(..=index).take(index).collect::<Vec<_>>() {
            self.skip(line, &text);
        }
        // Missing a file of mates would halve the data unnoticed, so it is found under any heading.
        for column in REQUIRED_COLUMNS..places.len() {
            if places[column].is_none() && self.columns[column].content == Content::Path {
                let next =
                    places[column - 1].map(|place| place + 1).filter(|next| !places.contains(&Some(*next)));
                places[column] = next.filter(|&place| {
                    self.sampled_rows(separator).any(|(_, row)| self.fits(&row, column, place))
                });
            }
        }
        (self.separator, self.places, self.header) = (separator, places, Some(cells));
        Ok(true)
    }

    /// Whether `cells`, which hold a heading, are data all the same: a sample may be called `R1`.
    /// `fits_below` says whether a row below makes sense with them as the header.
    fn is_row_after_all(&self, cells: &Cells, places: &[Option<usize>], fits_below: bool) -> bool {
        let content = self.columns[1].content;
        // A folder may well be called `reads` or `fasta`.
        let is_folder = |cell: &[u8]| content == Content::Path && self.resolve(cell).is_dir();
        if self.places_in_header(cells, true).is_some() {
            return self.is_data(cells, places) && !places[1].is_some_and(|place| is_folder(&cells[place]));
        }
        let second = cells.iter().skip_while(|cell| cell.is_empty()).nth(1);
        self.is_data(cells, places)
            || second.is_some_and(|cell| match self.holds(content, cell) {
                true => !fits_below || !is_folder(cell),
                false => !fits_below && resembles(content, cell),
            })
    }

    /// A header must name the second column. Unless `must_name_first`, the first may have any heading.
    fn places_in_header(&self, cells: &Cells, must_name_first: bool) -> Option<Vec<Option<usize>>> {
        let plain = |cell: &Vec<u8>| {
            cell.iter().filter(|b| b.is_ascii_alphanumeric()).map(u8::to_ascii_lowercase).collect()
        };
        let headings: Cells = cells.iter().map(plain).collect();
        let mut places = vec![None; self.columns.len()];
        for column in (1..places.len()).chain([0]) {
            places[column] = self.columns[column].headings.iter().find_map(|heading| {
                (0..cells.len())
                    .find(|&place| headings[place] == heading.as_bytes() && !places.contains(&Some(place)))
            });
        }
        if places[0].is_none() && !must_name_first {
            places[0] =
                (0..cells.len()).find(|&place| !cells[place].is_empty() && !places.contains(&Some(place)));
        }
        places[..REQUIRED_COLUMNS].iter().all(Option::is_some).then_some(places)
    }

    fn settle_by_content(&mut self) {
        let places_from = |first: usize| (first..first + self.columns.len()).map(Some).collect::<Vec<_>>();
        let first_data = SEPARATORS.iter().find_map(|&separator| {
            self.sampled_rows(separator).find_map(|(_, row)| {
                let places = places_from(row.iter().position(|cell| !cell.is_empty())?);
                self.is_data(&row, &places).then_some((separator, places))
            })
        });
        let Some((separator, mut places)) = first_data else {
            // No row makes sense. Any separator that is there lets the first row say why.
            let is_there = |separator: &u8| self.sampled_rows(*separator).any(|(_, row)| row.len() > 1);
            (self.separator, self.places) =
                (SEPARATORS.into_iter().find(is_there).unwrap_or(b'\t'), places_from(0));
            return;
        };
        while let Some((_, text)) = self.sampled.front()
            && (is_comment(text) || self.is_title(text, separator))
            && let Some((line, text)) = self.sampled.pop_front()
        {
            // Without a header, nothing tells a title from a row that has only its name.
            if is_comment(&text) { self.skip(line, &text) } else { self.warn_of_skipped(line, &text) }
        }
        // An optional column that holds only words is somebody's remarks.
        for (column, place) in places.iter_mut().enumerate().skip(REQUIRED_COLUMNS) {
            let Some(at) = *place else { continue };
            let cells: Cells =
                self.sampled_rows(separator).filter_map(|(_, row)| row.get(at).cloned()).collect();
            let content = self.columns[column].content;
            let is_remark = |cell: &Vec<u8>| !self.holds(content, cell) && !resembles(content, cell);
            if cells.iter().all(is_remark) && cells.iter().any(|cell| !is_missing(cell)) {
                *place = None;
            }
        }
        (self.separator, self.places) = (separator, places);
    }

    /// A title has one cell, and is not a row that was typed with another separator.
    fn is_title(&self, text: &[u8], separator: u8) -> bool {
        let filled = |separator| {
            split(text, separator).unwrap_or_default().into_iter().filter(|cell| !cell.is_empty())
        };
        let is_row = |other| match self.columns[1].content {
            Content::Path => filled(other).any(|cell| self.holds(Content::Path, &cell)),
            content => other != b' ' && filled(other).nth(1).is_some_and(|cell| self.holds(content, &cell)),
        };
        filled(separator).count() == 1 && !SEPARATORS.into_iter().any(is_row)
    }

    fn is_data(&self, row: &Cells, places: &[Option<usize>]) -> bool {
        (0..REQUIRED_COLUMNS).all(|column| places[column].is_some_and(|place| self.fits(row, column, place)))
    }

    fn fits(&self, row: &Cells, column: usize, place: usize) -> bool {
        row.get(place).is_some_and(|cell| self.holds(self.columns[column].content, cell))
    }

    fn holds(&self, content: Content, cell: &[u8]) -> bool {
        match content {
            _ if cell.is_empty() => false,
            Content::Name => true,
            Content::Path => self.resolve(cell).exists(),
            Content::Taxid => parse_taxid(cell).is_some(),
        }
    }

    /// The path that a cell means. Tables from Windows part folders with backslashes.
    fn resolve(&self, cell: &[u8]) -> PathBuf {
        let as_written = self.folder.join(path_from_bytes(cell));
        if as_written.exists() || !cell.contains(&b'\\') {
            return as_written;
        }
        let slashed: Vec<u8> = cell.iter().map(|&byte| if byte == b'\\' { b'/' } else { byte }).collect();
        Some(self.folder.join(path_from_bytes(&slashed))).filter(|path| path.exists()).unwrap_or(as_written)
    }
}

impl Row<'_> {
    pub fn error(&self, cause: impl fmt::Display) -> Error {
        self.table.error(self.line, cause)
    }

    /// The first column.
    pub fn name(&self) -> Result<&[u8]> {
        match self.cells[0].as_slice() {
            [] => Err(self.lacks(0)),
            name if name.len() > limits::NAME => {
                Err(self.error(format_args!("the name is longer than the limit of {} bytes", limits::NAME)))
            }
            name => Ok(name),
        }
    }

    /// A path that exists, or `None` if the cell is empty.
    pub fn path(&self, column: usize) -> Result<Option<PathBuf>> {
        let cell = &self.cells[column];
        let path = self.table.resolve(cell);
        match path.metadata() {
            Ok(_) if !cell.is_empty() => Ok(Some(path)),
            Err(error) if !is_missing(cell) => {
                Err(self.error(format_args!("{}: {error}{}", path.display(), self.header_hint(column))))
            }
            _ => Ok(None),
        }
    }

    /// A taxid, or `None` if the cell is empty.
    pub fn taxid(&self, column: usize) -> Result<Option<u32>> {
        match (&self.cells[column], parse_taxid(&self.cells[column])) {
            (_, Some(taxid)) => Ok((taxid != 0).then_some(taxid)),
            (cell, None) if is_missing(cell) => Ok(None),
            (cell, None) => {
                let hint = self.header_hint(column);
                Err(self.error(format_args!(
                    "{} is not a taxid, which is a whole number such as 562{hint}",
                    quoted(cell)
                )))
            }
        }
    }

    /// Whether the row ends before `column`, which is not the same as leaving it empty.
    pub fn is_cut_before(&self, column: usize) -> bool {
        self.table.places[column].is_none_or(|place| place >= self.width)
    }

    pub fn lacks(&self, column: usize) -> Error {
        let separator = match self.table.separator {
            b'\t' => "tabs",
            b',' => "commas",
            b';' => "semicolons",
            _ => "spaces",
        };
        let heading = self.table.columns[column].headings[0];
        self.error(format_args!("the row has no {heading} (this table's columns are parted by {separator})"))
    }

    fn header_hint(&self, column: usize) -> String {
        let content = self.table.columns[column].content;
        if self.table.rows > 1 || self.table.header.is_some() || resembles(content, &self.cells[column]) {
            return String::new();
        }
        let headings: Vec<&str> = self.table.columns.iter().map(|column| column.headings[0]).collect();
        format!("; if this line is a header, name its columns {}, or start it with `#`", headings.join(", "))
    }
}

/// The cells of a row, trimmed and unquoted. `None` if a quote is still open at its end.
fn split(text: &[u8], separator: u8) -> Option<Cells> {
    let mut rest = if separator == b' ' { text.trim_ascii() } else { text };
    let mut cells = Vec::new();
    loop {
        rest = &rest[rest.iter().take_while(|&&byte| byte == b' ').count()..];
        let mut cell = Vec::new();
        // A doubled quote closes one quoted stretch and opens the next.
        while let [b'"', quoted @ ..] = rest {
            let close = memchr::memchr(b'"', quoted)?;
            rest = &quoted[close + 1..];
            cell.extend_from_slice(&quoted[..close + usize::from(rest.starts_with(b"\""))]);
        }
        let end = memchr::memchr(separator, rest);
        cell.extend_from_slice(&rest[..end.unwrap_or(rest.len())]);
        cells.push(trim(&cell).to_vec());
        let Some(end) = end else { return Some(cells) };
        rest = &rest[end + 1..];
    }
}

/// Takes off whitespace, and the no-break spaces that text pasted from the web brings along.
pub(super) fn trim(mut text: &[u8]) -> &[u8] {
    const NO_BREAK_SPACE: &[u8] = "\u{a0}".as_bytes();
    loop {
        text = text.trim_ascii();
        match text.strip_prefix(NO_BREAK_SPACE).or_else(|| text.strip_suffix(NO_BREAK_SPACE)) {
            Some(shorter) => text = shorter,
            None => return text,
        }
    }
}

fn is_empty_row(text: &[u8]) -> bool {
    text.iter().all(|byte| SEPARATORS.contains(byte) || *byte == b'"')
}

fn is_comment(text: &[u8]) -> bool {
    matches!(text.trim_ascii_start(), [b'#', ..] | [b'"', b'#', b' ', ..])
}

fn is_missing(cell: &[u8]) -> bool {
    ["", "-", "na", "n/a", "#n/a", "nan", "null", "none"]
        .iter()
        .any(|word| cell.eq_ignore_ascii_case(word.as_bytes()))
}

/// Whether a cell was probably meant as `content`, even if it is mistyped.
fn resembles(content: Content, cell: &[u8]) -> bool {
    match content {
        Content::Name => true,
        Content::Path => cell.contains(&b'/') || cell.contains(&b'.') && !cell.contains(&b' '),
        Content::Taxid => cell.first().is_some_and(u8::is_ascii_digit),
    }
}

/// Data frames write `562.0`. Three places after the point could be a thousands mark, and are refused.
fn parse_taxid(cell: &[u8]) -> Option<u32> {
    let text = str::from_utf8(cell).ok()?;
    let whole = [".0", ".00", ",0", ",00"].iter().find_map(|zeros| text.strip_suffix(zeros)).unwrap_or(text);
    whole.parse().ok()
}

#[cfg(unix)]
fn path_from_bytes(bytes: &[u8]) -> PathBuf {
    <std::ffi::OsStr as std::os::unix::ffi::OsStrExt>::from_bytes(bytes).into()
}

#[cfg(not(unix))]
fn path_from_bytes(bytes: &[u8]) -> PathBuf {
    String::from_utf8_lossy(bytes).into_owned().into()
}
