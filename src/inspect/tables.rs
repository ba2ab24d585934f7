//! Dumps and traces are series of tables, given row by row so that none is ever held whole.

use std::ops::Range;

use crate::alphabet::{Alphabet, END, Symbol};
use crate::error::Result;
use crate::listing::{Pdl, Tally};

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Cell {
    Empty,
    Number(u64),
    Text(String),
    /// Documents, each with a frequency.
    List(Vec<(u32, u64)>),
}

/// Takes the tables, and decides how they look.
pub trait Tables {
    /// Ends the table before, if there is one.
    fn start(&mut self, name: &str, about: &str, columns: &[&str]);

    /// Says whether more rows of this table are wanted.
    fn row(&mut self, cells: &[Cell]) -> bool;
}

impl dyn Tables + '_ {
    pub(super) fn put<const N: usize>(
        &mut self,
        name: &str,
        about: &str,
        columns: [&str; N],
        rows: impl IntoIterator<Item = [Cell; N]>,
    ) {
        self.start(name, about, &columns);
        rows.into_iter().all(|cells| self.row(&cells));
    }

    /// Goes as far as the first error.
    pub(super) fn try_put<const N: usize>(
        &mut self,
        name: &str,
        about: &str,
        columns: [&str; N],
        rows: impl IntoIterator<Item = Result<[Cell; N]>>,
    ) -> Result<()> {
        self.start(name, about, &columns);
        for cells in rows {
            if !self.row(&cells?) {
                break;
            }
        }
        Ok(())
    }
}

/// A row, from anything that makes a [`Cell`].
macro_rules! cells {
    ($($cell:expr),+ $(,)?) => { [$($crate::inspect::Cell::from($cell)),+] };
}
pub(super) use cells;

impl From<u64> for Cell {
    fn from(number: u64) -> Self {
        Cell::Number(number)
    }
}

impl From<u32> for Cell {
    fn from(number: u32) -> Self {
        Cell::Number(number.into())
    }
}

impl From<String> for Cell {
    fn from(text: String) -> Self {
        Cell::Text(text)
    }
}

impl From<&str> for Cell {
    fn from(text: &str) -> Self {
        Cell::Text(text.to_owned())
    }
}

impl From<&[u8]> for Cell {
    fn from(name: &[u8]) -> Self {
        Cell::Text(String::from_utf8_lossy(name).into_owned())
    }
}

impl<T: Into<Cell>> From<Option<T>> for Cell {
    fn from(value: Option<T>) -> Self {
        value.map_or(Cell::Empty, Into::into)
    }
}

impl Cell {
    /// `$` for an end marker, and `\xNN` for a byte that would be invisible or mistaken.
    pub(super) fn symbol(alphabet: Alphabet, symbol: Symbol) -> Self {
        Cell::Text(match alphabet.letter(symbol) {
            _ if symbol == END => "$".to_owned(),
            letter if letter.is_ascii_graphic() && letter != b'$' => char::from(letter).into(),
            byte => format!("\\x{byte:02x}"),
        })
    }

    pub(super) fn bits(bits: impl Iterator<Item = bool>) -> Self {
        Cell::Text(bits.map(|bit| if bit { '1' } else { '0' }).collect())
    }

    /// The documents of `rows`, as a query finds them.
    pub(super) fn listed(pdl: &Pdl, document_count: u32, rows: Range<u64>) -> Result<Self> {
        tallied(document_count, |tally| pdl.add(rows, tally)).map(Cell::List)
    }
}

pub(super) fn tallied(
    document_count: u32,
    add: impl FnOnce(&mut Tally) -> Result<()>,
) -> Result<Vec<(u32, u64)>> {
    let mut list = Vec::new();
    Tally::with(document_count, |tally| {
        add(tally)?;
        tally.drain(|hit| list.push((hit.document, hit.frequency)))
    })?;
    Ok(list)
}

/// Zero for a range that damage has turned around.
pub(super) fn length_of(rows: &Range<u64>) -> u64 {
    rows.end.saturating_sub(rows.start)
}
