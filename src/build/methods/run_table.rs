//! LF from a table of the BWT's runs, for the walks over a whole text.
//!
//! Runs of bytes are stored by symbol, so a step back through them must guess its symbol and cannot be
//! prefetched. Here it is two cache misses, and both overlap with other walks'.

use crate::alphabet::Symbol;
use crate::bwt::{Bwt, MAX_ROWS, accelerated};
use crate::error::Result;
use crate::succinct::{LANES, prefetch};

/// Of 64 rows, those that start a run; and the runs that start before them.
#[derive(Clone, Copy, Default)]
struct Block {
    starts: u64,
    runs_before: u64,
}

pub(super) struct RunTable {
    blocks: Vec<Block>,
    /// What LF adds to a run's rows, modulo 2^48, with its symbol in the bits above.
    runs: Vec<u64>,
}

const SYMBOL_SHIFT: u32 = MAX_ROWS.count_ones();

impl RunTable {
    pub fn memory_needed(bwt: &Bwt) -> u64 {
        bwt.rows().div_ceil(64) * size_of::<Block>() as u64 + 8 * bwt.runs()
    }

    pub fn new(bwt: &Bwt) -> Result<Self> {
        let mut blocks = vec![Block::default(); bwt.rows().div_ceil(64) as usize];
        let (mut runs, mut row) = (Vec::with_capacity(bwt.runs() as usize), 0);
        bwt.for_each_run(|symbol, length| {
            blocks[(row / 64) as usize].starts |= 1 << (row % 64);
            runs.push(u64::from(symbol) << SYMBOL_SHIFT | bwt.lf(symbol, row).wrapping_sub(row) & MAX_ROWS);
            row += length;
        })?;
        blocks.iter_mut().fold(0, |runs, block| {
            block.runs_before = runs;
            runs + u64::from(block.starts.count_ones())
        });
        Ok(RunTable { blocks, runs })
    }

    #[inline(always)]
    fn run_of(&self, row: u64) -> usize {
        let block = self.blocks.get((row / 64) as usize).copied().unwrap_or_default();
        let starts_so_far = (block.starts << (63 - row % 64)).count_ones();
        (block.runs_before + u64::from(starts_so_far)).saturating_sub(1) as usize
    }

    /// As [`crate::bwt::Walker::run`].
    pub fn run<S>(
        &self,
        mut walks: impl Iterator<Item = (u64, S)>,
        mut step: impl FnMut(&mut S, u64, Symbol) -> Result<bool>,
    ) -> Result<()> {
        let (mut lanes, mut runs) = (Vec::with_capacity(LANES), [0; LANES]);
        accelerated(
            #[inline(always)]
            || {
                loop {
                    lanes.extend(walks.by_ref().take(LANES - lanes.len()));
                    if lanes.is_empty() {
                        return Ok(());
                    }
                    for (run, &(row, _)) in runs.iter_mut().zip(&lanes) {
                        *run = self.run_of(row);
                        prefetch(&self.runs, *run);
                    }
                    for lane in (0..lanes.len()).rev() {
                        let ((row, state), run) = (&mut lanes[lane], self.runs[runs[lane]]);
                        let next_row = row.wrapping_add(run) & MAX_ROWS;
                        prefetch(&self.blocks, (next_row / 64) as usize);
                        if !step(state, std::mem::replace(row, next_row), (run >> SYMBOL_SHIFT) as Symbol)? {
                            lanes.swap_remove(lane);
                        }
                    }
                }
            },
        )
    }
}
