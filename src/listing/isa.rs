//! The `-isa` methods find a frequency as the distance between two suffixes in their document's own suffix
//! array (Sadakane 2007).
//!
//! The suffix array turns a row into a text position, and the document's inverse suffix array turns
//! that into a rank. Both repeat up to a shift wherever the text repeats, and are stored so.

use std::ops::Range;

use super::extent::Extent;
use super::part::Part;
use crate::bwt::accelerated;
use crate::error::{Error, Result};
use crate::format::Fields;
use crate::succinct::ShiftedCopies;

/// Fields: by text position, each suffix's rank among those of its document; and the suffix array.
pub(crate) struct Isa<'a> {
    pub ranks: ShiftedCopies<'a>,
    pub positions: ShiftedCopies<'a>,
}

impl<'a> Isa<'a> {
    pub fn read(fields: &mut Fields<'a>) -> Result<Self> {
        Ok(Isa { ranks: ShiftedCopies::read(fields)?, positions: ShiftedCopies::read(fields)? })
    }

    /// Makes each extent as long as its document's frequency.
    pub fn narrow(&self, extents: &mut [Extent]) -> Result<()> {
        // Both ends are rows of the document, so an extent of one or two rows holds no others.
        let is_wide = |rows: &Range<u64>| rows.end.saturating_sub(rows.start) > 2;
        let all_rows = extents.iter().map(|(_, rows)| rows);
        let mut ends: Vec<u64> =
            all_rows.filter(|rows| is_wide(rows)).flat_map(|rows| [rows.start, rows.end - 1]).collect();
        self.rank_in_documents(&mut ends)?;
        let wide = extents.iter_mut().map(|(_, rows)| rows).filter(|rows| is_wide(rows));
        wide.zip(ends.chunks_exact(2)).for_each(|(rows, ranks)| *rows = ranks[0]..ranks[1] + 1);
        Ok(())
    }

    /// Replaces each row by the number of earlier rows of its document.
    pub fn rank_in_documents(&self, rows: &mut [u64]) -> Result<()> {
        for array in [&self.positions, &self.ranks] {
            accelerated(
                #[inline(always)]
                || array.look_up(rows),
            )
            .ok_or_else(|| Error::damaged(Part::Isa.section(), "a copy leads to no value"))?;
        }
        Ok(())
    }
}
