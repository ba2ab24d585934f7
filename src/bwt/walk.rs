//! Walks backward through the text, many walks at a time.

use super::{Bwt, accelerated};
use crate::alphabet::{END, Symbol};
use crate::error::Result;

/// Walks in flight.
const LANES: usize = 32;
/// Rows that share a guess. Runs in text are about this long.
const GUESS_SHIFT: u32 = 4;
const MAX_GUESSES: u64 = 1 << 22;

/// Steps backward, and remembers the last symbol seen near each row for the encoding that needs a guess.
pub(crate) struct Walker<'b, 'a> {
    bwt: &'b Bwt<'a>,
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
        Walker { bwt, guesses: vec![0; if bwt.wants_guesses() { guesses as usize } else { 0 }] }
    }

    #[inline(always)]
    fn step_back(&mut self, row: u64) -> (Symbol, u64) {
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
        let mut waiting = walks.into_iter();
        let mut lanes: Vec<(u64, S)> = Vec::with_capacity(LANES);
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
                    let mut lane = 0;
                    while let Some((row, state)) = lanes.get_mut(lane) {
                        let (symbol, next_row) = self.step_back(*row);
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
