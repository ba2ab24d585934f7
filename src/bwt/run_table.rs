//! A table of the BWT's runs in row order, which speeds up long walks through text and protein.
//!
//! Runs of bytes are stored by symbol, so a step back through them must guess its symbol and cannot be
//! prefetched. With the table it is two cache misses, and both overlap with those of other walks.

use super::{Bwt, MAX_ROWS};
use crate::alphabet::Symbol;
use crate::error::Result;
use crate::succinct::prefetch;

/// Of 64 rows, those that start a run; and the runs that start before them.
#[derive(Clone, Copy, Default)]
struct Block {
    starts: u64,
    runs_before: u64,
}

pub(crate) struct RunTable {
    blocks: Vec<Block>,
    /// What LF adds to a run's rows, modulo 2^48, with its symbol in the bits above.
    runs: Vec<u64>,
}

const SYMBOL_SHIFT: u32 = MAX_ROWS.count_ones();
/// Entering a run in the table, or this many rows, takes about as long as the table saves on a step.
const ROWS_PER_STEP: u64 = 256;

impl RunTable {
    /// A table for walks of about `steps` steps in all, if it saves time and fits in `most_bytes`.
    pub fn if_useful(bwt: &Bwt, steps: u64, most_bytes: u64) -> Result<Option<Self>> {
        let bytes = bwt.rows().div_ceil(64) * size_of::<Block>() as u64 + 8 * bwt.runs();
        let is_useful = bwt.wants_guesses() && steps >= bwt.runs() + bwt.rows() / ROWS_PER_STEP;
        (is_useful && bytes <= most_bytes).then(|| Self::new(bwt)).transpose()
    }

    fn new(bwt: &Bwt) -> Result<Self> {
        let mut blocks = vec![Block::default(); bwt.rows().div_ceil(64) as usize];
        let (mut runs, mut row) = (Vec::with_capacity(bwt.runs() as usize), 0);
        let mut lfs: Vec<u64> = bwt.first_rows.iter().map(|row| row.get()).collect();
        bwt.for_each_run(|symbol, length| {
            blocks[(row / 64) as usize].starts |= 1 << (row % 64);
            let lf = &mut lfs[usize::from(symbol)];
            runs.push(u64::from(symbol) << SYMBOL_SHIFT | lf.wrapping_sub(row) & MAX_ROWS);
            *lf += length;
            row += length;
        })?;
        blocks.iter_mut().fold(0, |runs, block| {
            block.runs_before = runs;
            runs + u64::from(block.starts.count_ones())
        });
        Ok(RunTable { blocks, runs })
    }

    /// Finds the run of `row`, and starts to fetch it.
    #[inline(always)]
    pub(super) fn request(&self, row: u64) -> usize {
        let block = self.blocks.get((row / 64) as usize).copied().unwrap_or_default();
        let starts_so_far = (block.starts << (63 - row % 64)).count_ones();
        let run = (block.runs_before + u64::from(starts_so_far)).saturating_sub(1) as usize;
        prefetch(&self.runs, run);
        run
    }

    /// The symbol in `row`, which lies in `run`, and the row of the suffix that starts with it.
    #[inline(always)]
    pub(super) fn step_back(&self, row: u64, run: usize) -> (Symbol, u64) {
        let run = self.runs.get(run).copied().unwrap_or(0);
        let next_row = row.wrapping_add(run) & MAX_ROWS;
        prefetch(&self.blocks, (next_row / 64) as usize);
        ((run >> SYMBOL_SHIFT) as Symbol, next_row)
    }
}
