//! Suffix-array samples at the BWT's run boundaries (Gagie, Navarro and Prezza 2020).
//!
//! The *toehold* is the text position of a pattern's last row. From it `phi`, which takes a row's
//! position to that of the row above, gives all the others. Each end marker is a run of its own.
//!
//! Phi takes about `3 + log(rows / runs) + log(rows)` bits per run. Toeholds are needed once per pattern,
//! so theirs are thinned out as in the sr-index (Cobas, Gagie and Navarro 2021): a missing one is a
//! short walk away from one that was kept.

use std::ops::Range;

use super::Bwt;
use crate::alphabet::END;
use crate::error::{Error, Result};
use crate::format::Fields;
use crate::succinct::{EliasFano, Packed, low_mask};

pub(crate) const SECTION: &str = "samples";

/// A toehold is fewer than this many steps back through the text from a sample.
pub(crate) const SAMPLE_REACH: u64 = 16;

/// Fields: the sampled rows and their positions; the positions of the rows that start runs, and what
/// phi adds from each of these up to the next, modulo 2 to the width of those amounts.
pub(crate) struct Samples<'a> {
    sampled_rows: EliasFano<'a>,
    sampled_positions: Packed<'a>,
    phi_starts: EliasFano<'a>,
    phi_amounts: Packed<'a>,
}

impl<'a> Samples<'a> {
    pub fn read(fields: &mut Fields<'a>) -> Result<Self> {
        let sampled_rows = EliasFano::read(fields)?;
        let sampled_positions = Packed::read_exactly(fields, sampled_rows.len())?;
        let phi_starts = EliasFano::read(fields)?;
        let phi_amounts = Packed::read_exactly(fields, phi_starts.len())?;
        Ok(Samples { sampled_rows, sampled_positions, phi_starts, phi_amounts })
    }

    /// Visits the text positions of `rows`, last row first. They must be the rows of the pattern
    /// `codes`, or the last few of them.
    #[inline]
    pub fn for_each_position(
        &self,
        bwt: &Bwt,
        codes: &[u8],
        rows: Range<u64>,
        mut visit: impl FnMut(u64),
    ) -> Result<()> {
        let mut position = None;
        for _ in rows {
            position = match position {
                None => self.toehold(bwt, codes),
                Some(below) => self.phi(below),
            };
            let inside = position.filter(|&position| position < bwt.rows());
            visit(inside.ok_or_else(|| Error::damaged(SECTION, "a sample leads out of the text"))?);
        }
        Ok(())
    }

    #[inline(always)]
    fn phi(&self, position: u64) -> Option<u64> {
        let amount = self.phi_amounts.get(self.phi_starts.predecessor_index(position)?);
        Some((position + amount) & low_mask(self.phi_amounts.width()))
    }

    /// Repeats the search for its last row alone. While that row holds the next symbol, its position
    /// just falls by one. Otherwise the new last row comes from the end of a run, and so is near a sample.
    fn toehold(&self, bwt: &Bwt, codes: &[u8]) -> Option<u64> {
        let mut end = bwt.rows();
        let mut after_run_end = None;
        for (unread, &code) in codes.iter().enumerate().rev() {
            let symbol = bwt.alphabet.symbol(code);
            let next_end = bwt.lf(symbol, end).min(bwt.rows());
            if after_run_end.is_none() || bwt.lf(symbol, end.checked_sub(1)?) == next_end {
                after_run_end = Some((next_end.checked_sub(1)?, unread));
            }
            end = next_end;
        }
        let (mut row, unread) = after_run_end?;
        for steps in 0..SAMPLE_REACH {
            if let Some((sample, sampled_row)) = self.sampled_rows.predecessor(row)
                && sampled_row == row
            {
                return (self.sampled_positions.get(sample) + steps).checked_sub(unread as u64);
            }
            let guess = codes[..unread].iter().nth_back(steps as usize);
            row = bwt.step_back(row, guess.map_or(END, |&code| bwt.alphabet.symbol(code))).1;
        }
        None
    }
}
