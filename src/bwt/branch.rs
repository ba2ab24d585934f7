//! Extends ranges of rows to the left by all four bases at once. One line holds the ranks of all four.

use std::array::from_fn;

use super::kernel::{Count, Kernel, KernelTask};
use super::search::LANES;
use super::{Bwt, Symbols};
use crate::alphabet::{DNA_A, Symbol};

/// The rows `low..high`, and the number of the query that they belong to.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Branch {
    pub low: u64,
    pub high: u64,
    pub query: u32,
}

impl Bwt<'_> {
    /// Gives `visit` each branch with `lf` of the four bases at its low and at its high end. Those of A may be 0
    /// if all its rows hold C, G or T. The BWT must be of DNA. Mark `visit` `#[inline(always)]`, so that it is compiled for the kernel too.
    #[inline(always)]
    pub fn branch(
        &self,
        kernel: Kernel,
        branches: &[Branch],
        visit: impl FnMut(&Branch, [u64; 4], [u64; 4]),
    ) {
        kernel.run(Branching { bwt: self, branches, visit });
    }

    /// `lf` of A in a line with N or an end marker is slow, and such lines crowd among the rows of simple repeats.
    #[cold]
    #[inline(never)]
    fn rows_after_a(&self, branch: &Branch, lows: &[u64; 4], highs: &[u64; 4]) -> [u64; 2] {
        let others = (1..4).fold(0u64, |sum, base| sum.wrapping_add(highs[base].wrapping_sub(lows[base])));
        if others == branch.high - branch.low {
            [0, 0]
        } else {
            [branch.low, branch.high].map(|row| self.lf(DNA_A, row))
        }
    }
}

struct Branching<'s, 'a, V> {
    bwt: &'s Bwt<'a>,
    branches: &'s [Branch],
    visit: V,
}

impl<V: FnMut(&Branch, [u64; 4], [u64; 4])> Branching<'_, '_, V> {
    /// Lines are asked for two bursts before they are read.
    #[inline(always)]
    fn each(mut self, prefetch: impl Fn(u64), lfs: impl Fn(u64) -> ([u64; 4], bool)) {
        let burst = |number: usize| self.branches.chunks(LANES).nth(number).unwrap_or_default();
        for number in 0..self.branches.len().div_ceil(LANES) + 2 {
            for branch in burst(number) {
                prefetch(branch.low);
                prefetch(branch.high);
            }
            for branch in burst(number.wrapping_sub(2)) {
                let ((mut lows, is_low_right), (mut highs, is_high_right)) =
                    (lfs(branch.low), lfs(branch.high));
                if !(is_low_right & is_high_right) {
                    [lows[0], highs[0]] = self.bwt.rows_after_a(branch, &lows, &highs);
                }
                (self.visit)(branch, lows, highs);
            }
        }
    }
}

impl<V: FnMut(&Branch, [u64; 4], [u64; 4])> KernelTask for Branching<'_, '_, V> {
    type Output = ();

    #[inline(always)]
    fn run(self, count: impl Count) {
        match self.bwt.symbols {
            Symbols::PackedDna(dna) => self.each(
                |row| dna.prefetch(row),
                #[inline(always)]
                |row| dna.lfs(row),
            ),
            Symbols::DnaRuns(dna) => self.each(
                |row| dna.prefetch(row),
                #[inline(always)]
                |row| dna.lfs(count, row),
            ),
            Symbols::SymbolRuns(runs) => {
                self.each(|_| {}, |row| (from_fn(|base| runs.lf(DNA_A + base as Symbol, row)), true))
            }
        }
    }
}
