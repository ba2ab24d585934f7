//! Detects a table's separator, its header if there is one, and any titles above it, from its first lines.

use super::cells::{is_comment, is_empty_row, is_missing, resembles, split, split_unquoted};
use super::{Cells, Content, REQUIRED_COLUMNS, SEPARATORS, Table};
use crate::error::Result;
use crate::input::file_names::{is_one_of, path_from_bytes};

const LINES_SAMPLED: usize = 64;
/// Headings that only the tables of NCBI and GTDB have, as they write them.
const PUBLISHED_HEADINGS: &[&str] = &["gbrs_paired_asm", "species_taxid", "gtdb_taxonomy"];

impl Table {
    pub(super) fn settle_layout(&mut self, may_be_list: bool) -> Result<()> {
        self.sample()?;
        let is_list = may_be_list && self.settle_as_list();
        if !is_list && !self.settle_by_header()? {
            self.settle_by_content();
        }
        Ok(())
    }

    /// Whether the table is a plain list, whose paths are in the second column and have no names.
    pub fn is_list(&self) -> bool {
        self.places[0].is_none()
    }

    /// Whether any of the first rows has what the required columns need.
    pub fn starts_with_data(&self) -> bool {
        let has_data = self.sampled_rows(self.separator).any(|(_, row)| self.is_data(&row, &self.places));
        // The semicolons of a lineage that is not quoted split it.
        has_data || self.header.is_some() && self.separator == b';'
    }

    /// A list has rows that are nothing but a path, and no row of name and path.
    fn settle_as_list(&mut self) -> bool {
        let exists = |cell: &[u8]| self.holds(Content::Path, cell) || path_from_bytes(cell).exists();
        let lone_cell = |row: &Cells| {
            let mut filled = row.iter().enumerate().filter(|(_, cell)| !cell.is_empty());
            filled.next().filter(|_| filled.next().is_none()).map(|(place, cell)| (place, cell.clone()))
        };
        let is_named_path = |row: &Cells| {
            lone_cell(row).is_none() && row.iter().skip(1).any(|cell| self.holds(Content::Path, cell))
        };
        let found = SEPARATORS[..3].iter().find_map(|&separator| {
            self.sampled_rows(separator).find_map(|(line, row)| {
                let (place, cell) = lone_cell(&row)?;
                exists(&cell).then_some((separator, line, place))
            })
        });
        let is_table = |&separator: &u8| {
            let is_whole_path =
                |line| self.sampled.iter().any(|(number, text)| *number == line && exists(text));
            self.sampled_rows(separator).any(|(line, row)| is_named_path(&row) && !is_whole_path(line))
        };
        let Some((separator, first_line, place)) = found.filter(|_| !SEPARATORS.iter().any(is_table)) else {
            return false;
        };
        // Above the first path, what does not resemble one is a title or a heading.
        while let Some((line, text)) = self.sampled.front()
            && *line < first_line
            && (is_comment(text) || !resembles(Content::Path, text))
            && let Some((line, text)) = self.sampled.pop_front()
        {
            let is_heading = split(&text, separator)
                .unwrap_or_default()
                .iter()
                .any(|cell| is_one_of(&plain(cell), self.columns[1].headings));
            if !is_comment(&text) && !is_heading {
                self.warn_of_skipped(line, &text);
            }
        }
        self.places = (0..self.columns.len()).map(|column| (column == 1).then_some(place)).collect();
        self.separator = separator;
        true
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

    /// The sampled rows, less comments, split at `separator`.
    fn sampled_rows(&self, separator: u8) -> impl Iterator<Item = (u64, Cells)> {
        let rows = self.sampled.iter().filter(|(_, text)| !is_comment(text));
        // A quote that stays open may be one of NCBI's, which the header has yet to show.
        let cells = move |text: &[u8]| {
            split(text, separator).or_else(|| (separator == b'\t').then(|| split_unquoted(text, separator)))
        };
        rows.filter_map(move |(line, text)| Some((*line, cells(text)?)))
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
        self.has_quoting =
            separator != b'\t' || !cells.iter().any(|cell| is_one_of(cell, PUBLISHED_HEADINGS));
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
            return content != Content::Name
                && self.is_data(cells, places)
                && !places[1].is_some_and(|place| is_folder(&cells[place]));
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
        let headings: Cells = cells.iter().map(|cell| plain(cell)).collect();
        let mut places = vec![None; self.columns.len()];
        for column in (1..places.len()).chain([0]) {
            places[column] = self.columns[column].headings.iter().find_map(|heading| {
                (0..cells.len())
                    .find(|&place| headings[place] == heading.as_bytes() && !places.contains(&Some(place)))
            });
        }
        let accession = self.name_columns().nth(1).and_then(|column| places[column]);
        let is_free = |place: usize| accession == Some(place) || !places.contains(&Some(place));
        let first_free = (0..cells.len()).find(|&place| !cells[place].is_empty() && is_free(place));
        places[0] = places[0].or(if must_name_first { accession } else { first_free });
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
            self.separator = SEPARATORS.into_iter().find(is_there).unwrap_or(b'\t');
            let has_place = |column: &usize| self.columns[*column].content != Content::Accession;
            self.places = (0..self.columns.len()).map(|column| Some(column).filter(has_place)).collect();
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
            if content == Content::Accession
                || cells.iter().all(is_remark) && cells.iter().any(|cell| !is_missing(cell))
            {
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
}

/// A heading in lower case and without punctuation.
fn plain(cell: &[u8]) -> Vec<u8> {
    cell.iter().filter(|byte| byte.is_ascii_alphanumeric()).map(u8::to_ascii_lowercase).collect()
}
