//! One row of a table, whose cells are checked as they are asked for.

use std::fmt;
use std::path::PathBuf;

use super::cells::{is_missing, parse_taxid, resembles};
use super::{Cells, Content, Table};
use crate::error::{Error, Result};
use crate::input::file_names::path_from_bytes;
use crate::input::{limits, quoted};

/// A row's cells in the order of the columns asked for; empty where it has none.
pub(in crate::input) struct Row<'t> {
    pub(super) table: &'t Table,
    pub(super) line: u64,
    pub(super) cells: Cells,
    pub(super) as_written: Cells,
}

impl Row<'_> {
    pub fn error(&self, cause: impl fmt::Display) -> Error {
        self.table.error(self.line, cause)
    }

    /// The first column.
    pub fn name(&self) -> Result<&[u8]> {
        self.name_in(0)
    }

    pub fn name_in(&self, column: usize) -> Result<&[u8]> {
        match self.cells[column].as_slice() {
            [] => Err(self.lacks(column)),
            name if name.len() > limits::NAME => {
                Err(self.error(format_args!("the name is longer than the limit of {} bytes", limits::NAME)))
            }
            name => Ok(name),
        }
    }

    pub fn line(&self) -> u64 {
        self.line
    }

    /// The first column, and the accession if the table has another column for it.
    pub fn names(&self) -> impl Iterator<Item = &[u8]> {
        let is_other = |&column: &usize| column == 0 || self.cells[column] != self.cells[0];
        let names = self.table.name_columns().filter(is_other).map(|column| self.cells[column].as_slice());
        names.filter(|name| !name.is_empty())
    }

    /// A lineage, put together again if its own semicolons or spaces were taken for the table's separators.
    pub fn lineage(&self, column: usize) -> Result<Vec<u8>> {
        let place = self.table.places[column]
            .filter(|_| !self.is_cut_before(column))
            .ok_or_else(|| self.lacks(column))?;
        let cell = &self.cells[column];
        let is_cut = self.table.separator == b' ' || self.table.separator == b';' && !cell.contains(&b';');
        if !is_cut {
            return self.refuse_extra_cells().map(|()| cell.clone());
        }
        let further_columns = self.table.header.as_ref().map_or(0, |header| header.len() - place - 1);
        let end = self.as_written.len().saturating_sub(further_columns).max(place + 1);
        Ok(self.as_written[place..end].join(&self.table.separator))
    }

    /// Fails if spaces separate more than `count` cells, since they may as well be part of the names.
    pub fn refuse_spaces_beyond(&self, count: usize) -> Result<()> {
        if self.table.separator == b' ' && self.as_written.len() > count {
            return Err(self.error("it is unclear which space separates the names; separate them by a tab"));
        }
        Ok(())
    }

    /// Fails if there are cells beyond the header, or without a header beyond the known columns. Unless tabs
    /// separate them, they are probably the rest of a name that should have been quoted.
    pub fn refuse_extra_cells(&self) -> Result<()> {
        let last_known = self.table.places.iter().flatten().max().map_or(0, |place| place + 1);
        let named = |header: &Cells| header.iter().rposition(|cell| !cell.is_empty()).map(|place| place + 1);
        let columns = self.table.header.as_ref().and_then(named).unwrap_or(last_known);
        match self.as_written.iter().skip(columns).find(|cell| !cell.is_empty()) {
            Some(extra) if self.table.separator != b'\t' => Err(self.error(format_args!(
                "{} belongs to no column; put a cell that contains {} in double quotes, or name every \
                 column in a header",
                quoted(extra),
                self.separator_name()
            ))),
            _ => Ok(()),
        }
    }

    /// All cells, in the file's order.
    pub fn as_written(&self) -> &[Vec<u8>] {
        &self.as_written
    }

    /// A path that exists, or `None` if the cell is empty.
    pub fn path(&self, column: usize) -> Result<Option<PathBuf>> {
        self.path_in(&self.cells[column], column)
    }

    /// [`path`](Self::path), for a cell that stands in for that of `column`.
    pub fn path_in(&self, cell: &[u8], column: usize) -> Result<Option<PathBuf>> {
        let path = self.table.resolve(cell);
        match path.metadata() {
            Ok(_) if !cell.is_empty() => Ok(Some(path)),
            Err(error) if !is_missing(cell) => {
                Err(self.error(format_args!("{}: {error}{}", path.display(), self.header_hint(column))))
            }
            _ => Ok(None),
        }
    }

    /// The path in a row of a plain list. `ls` and `find` write it from the current folder, not the list's.
    pub fn listed_path(&self) -> Result<PathBuf> {
        if self.as_written.iter().filter(|cell| !cell.is_empty()).count() > 1 {
            return Err(self.error("this row has several cells, and others have only a path"));
        }
        let as_written = path_from_bytes(&self.cells[1]);
        if !self.table.resolve(&self.cells[1]).exists() && as_written.exists() {
            return Ok(as_written);
        }
        self.path(1)?.ok_or_else(|| self.lacks(1))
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
        self.table.places[column].is_none_or(|place| place >= self.as_written.len())
    }

    pub fn lacks(&self, column: usize) -> Error {
        let (label, separator) = (self.table.columns[column].label, self.separator_name());
        self.error(format_args!("the row has no {label} (this table's columns are separated by {separator})"))
    }

    fn separator_name(&self) -> &'static str {
        match self.table.separator {
            b'\t' => "tabs",
            b',' => "commas",
            b';' => "semicolons",
            _ => "spaces",
        }
    }

    fn header_hint(&self, column: usize) -> String {
        let content = self.table.columns[column].content;
        if self.table.rows > 1 || self.table.header.is_some() || resembles(content, &self.cells[column]) {
            return String::new();
        }
        let columns = self.table.columns.iter().filter(|column| column.content != Content::Accession);
        let headings: Vec<&str> = columns.map(|column| column.label).collect();
        format!("; if this line is a header, name its columns {}, or start it with `#`", headings.join(", "))
    }
}
