//! Walks backward through the text, many walks at a time.

use super::{Bwt, RunTable, accelerated};
use crate::alphabet::{END, Symbol};
use crate::error::Result;

/// Walks in flight.
const LANES: usize = 32;
/// Rows that share a guess. Runs in text are about this long.
const GUESS_SHIFT: u32 = 4;
const MAX_GUESSES: u64 = 1 << 22;

/// Steps backward. Runs that are stored by symbol need a [`RunTable`], or else a guess of each row's symbol, which is the
/// last one seen near that row.
pub(crate) struct Walker<'b, 'a> {
    bwt: &'b Bwt<'a>,
    table: Option<&'b RunTable>,
    /// The low byte of a symbol less one. Empty if the encoding needs no guesses.
    guesses: Vec<u8>,
}

impl<'b, 'a> Walker<'b, 'a> {
    /// The most memory that a walker takes.
    #[cfg(feature = "build")]
    pub const MEMORY: u64 = MAX_GUESSES;

    /// A walker for about `steps` steps in all.
    pub fn new(bwt: &'b Bwt<'a>, steps: u64) -> Self {
        let guesses = (bwt.rows() >> GUESS_SHIFT).min(steps).min(MAX_GUESSES).next_power_of_two();
        Walker { bwt, table: None, guesses: vec![0; if bwt.wants_guesses() { guesses as usize } else { 0 }] }
    }

    /// The same, with the BWT's table if there is one. Many walkers can share it.
    pub fn with_table(bwt: &'b Bwt<'a>, steps: u64, table: Option<&'b RunTable>) -> Self {
        if table.is_some() { Walker { bwt, table, guesses: Vec::new() } } else { Self::new(bwt, steps) }
    }

    /// `run` is what the table gave for `row`.
    #[inline(always)]
    fn step_back(&mut self, row: u64, run: usize) -> (Symbol, u64) {
        if let Some(table) = self.table {
            return table.step_back(row, run);
        }
        let slot = (row >> GUESS_SHIFT) as usize & self.guesses.len().wrapping_sub(1);
        let Some(guess) = self.guesses.get_mut(slot) else { return self.bwt.step_back(row, END) };
        let (symbol, row) = self.bwt.step_back(row, Symbol::from(*guess) + 1);
        *guess = symbol.wrapping_sub(1) as u8;
        (symbol, row)
    }

    /// Runs each walk from its row. `step` gets a walk's state, its row and the symbol there, and says
    /// whether it goes on; it must end a walk at an end marker, and bound it against damage.
    pub fn run<S>(
        &mut self,
        walks: impl IntoIterator<Item = (u64, S)>,
        mut step: impl FnMut(&mut S, u64, Symbol) -> Result<bool>,
    ) -> Result<()> {
        let mut waiting = walks.into_iter().map(|(row, state)| (row, 0, state));
        let mut lanes: Vec<(u64, usize, S)> = Vec::with_capacity(LANES);
        accelerated(
            #[inline(always)]
            || {
                loop {
                    if lanes.len() < LANES {
                        lanes.extend(waiting.by_ref().take(LANES - lanes.len()));
                    }
                    if lanes.is_empty() {
                        return Ok(());
                    }
                    if let Some(table) = self.table {
                        lanes.iter_mut().for_each(|(row, run, _)| *run = table.request(*row));
                    }
                    let mut lane = 0;
                    while let Some((row, run, state)) = lanes.get_mut(lane) {
                        let (symbol, next_row) = self.step_back(*row, *run);
                        self.bwt.prefetch(next_row);
                        if step(state, std::mem::replace(row, next_row), symbol)? {
                            lane += 1;
                        } else {
                            lanes.swap_remove(lane);
                        }
                    }
                }
            },
        )
    }
}
