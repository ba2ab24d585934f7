//! -ISA: a frequency as the distance between two suffixes in their document's own suffix array
//! (Sadakane 2007).
//!
//! The suffix array turns a row into a text position, and the document's inverse suffix array turns
//! that into a rank. Both repeat up to a shift wherever the text repeats, and are stored so.

use super::composed::Extent;
use super::part::Part;
use crate::error::{Error, Result};
use crate::format::Fields;
use crate::succinct::ShiftedCopies;

/// Fields: by text position, each suffix's rank among those of its document; and the suffix array.
pub(crate) struct Isa<'a> {
    ranks: ShiftedCopies<'a>,
    positions: ShiftedCopies<'a>,
}

impl<'a> Isa<'a> {
    pub fn read(fields: &mut Fields<'a>) -> Result<Self> {
        Ok(Isa { ranks: ShiftedCopies::read(fields)?, positions: ShiftedCopies::read(fields)? })
    }

    /// Makes each extent as long as its document's frequency.
    pub fn narrow(&self, extents: &mut [Extent]) -> Result<()> {
        // Both ends are rows of the document, so an extent of one or two rows holds no others.
        for (_, rows) in extents.iter_mut().filter(|(_, rows)| rows.end.saturating_sub(rows.start) > 2) {
            *rows = self.rank_in_document(rows.start)?..self.rank_in_document(rows.end - 1)? + 1;
        }
        Ok(())
    }

    fn rank_in_document(&self, row: u64) -> Result<u64> {
        let rank = self.positions.get(row).and_then(|position| self.ranks.get(position));
        rank.ok_or_else(|| Error::damaged(Part::Isa.section(), "a copy leads to no value"))
    }
}
