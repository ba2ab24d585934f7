//! Reads records back out of the BWT, with the row of every suffix.

use std::ops::Range;

use super::Core;
use crate::alphabet::{END, Symbol};
use crate::bwt::{self, Walker};
use crate::error::{Error, Result};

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
    walker: &mut Walker,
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
    walker.run(walks, step)
}
