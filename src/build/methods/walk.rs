//! Reads records back out of the BWT, with the row of every suffix.

use std::ops::Range;

use super::Core;
use super::run_table::RunTable;
use crate::alphabet::{END, Symbol};
use crate::bwt::{self, Bwt, Walker};
use crate::error::{Error, Result};

/// The most that a build with no budget spends on a table that only saves time.
const MAX_TABLE_BYTES: u64 = 1 << 30;

/// What takes the steps back through the text. The choice changes no byte of the index.
pub(super) enum Stepper<'b, 'a> {
    Bwt(Walker<'b, 'a>),
    Table(RunTable),
}

impl<'b, 'a> Stepper<'b, 'a> {
    pub fn new(bwt: &'b Bwt<'a>, has_budget: bool) -> Result<Self> {
        if bwt.wants_guesses() && !has_budget && RunTable::memory_needed(bwt) <= MAX_TABLE_BYTES {
            RunTable::new(bwt).map(Stepper::Table)
        } else {
            Ok(Stepper::Bwt(Walker::new(bwt, bwt.rows())))
        }
    }
}

/// A suffix that a walk has reached.
#[derive(Clone, Copy)]
pub(super) struct Suffix {
    pub position: u64,
    pub row: u64,
    /// An end marker if the suffix is its whole record.
    pub symbol_before: Symbol,
}

/// Visits every suffix of the records with these end markers. Each record goes from its marker to its
/// start, with a state of its own, and the records take turns.
pub(super) fn for_each_suffix<S: Default>(
    core: &Core,
    stepper: &mut Stepper,
    markers: Range<u64>,
    mut visit: impl FnMut(&mut S, Suffix) -> Result<()>,
) -> Result<()> {
    let walks = markers.map(|marker| (marker, (core.positions(marker..marker + 1), S::default())));
    let step = |(unvisited, state): &mut (Range<u64>, S), row, symbol_before| {
        unvisited.end -= 1;
        // An added index may have right checksums and wrong contents.
        if unvisited.is_empty() != (symbol_before == END) {
            return Err(Error::damaged(bwt::SECTION, "a record is not as long as the catalog says"));
        }
        visit(state, Suffix { position: unvisited.end, row, symbol_before })?;
        Ok(!unvisited.is_empty())
    };
    match stepper {
        Stepper::Bwt(walker) => walker.run(walks, step),
        Stepper::Table(table) => table.run(walks, step),
    }
}
