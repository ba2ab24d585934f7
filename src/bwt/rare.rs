//! End markers and N in the two DNA encodings, whose lines have room for four symbols only.
//!
//! A line stores a rare symbol as A and is flagged. Its count of A is then worked out the slow way, from
//! the runs kept aside here.

use zerocopy::little_endian::U64;

use super::symbol_runs::SymbolRuns;
use crate::alphabet::{DNA_A, DNA_OTHER, END, Symbol};
use crate::error::Result;
use crate::format::Fields;

#[derive(Clone, Copy)]
pub(super) struct Rare<'a> {
    pub runs: SymbolRuns<'a>,
    first_rows: &'a [U64],
}

impl<'a> Rare<'a> {
    pub fn read(fields: &mut Fields<'a>, first_rows: &'a [U64]) -> Result<Self> {
        Ok(Rare { runs: SymbolRuns::read(fields, first_rows, DNA_A.into())?, first_rows })
    }

    #[inline(never)]
    pub fn lf(&self, symbol: Symbol, row: u64) -> u64 {
        self.runs.lf(symbol, row)
    }

    /// `lf` of A in a flagged line: the rows before `row` that hold nothing else.
    #[inline(always)]
    pub fn lf_of_a(&self, row: u64, lf_of_base: impl Fn(u8) -> u64) -> u64 {
        let lfs = [self.lf(END, row), self.lf(DNA_OTHER, row), lf_of_base(1), lf_of_base(2), lf_of_base(3)];
        let others = [0, 1, 3, 4, 5].into_iter().zip(lfs);
        others.fold(self.first_rows[usize::from(DNA_A)].get().wrapping_add(row), |lf, (symbol, other)| {
            lf.wrapping_sub(other.wrapping_sub(self.first_rows[symbol].get()))
        })
    }

    /// What `step_back` gives if `row` holds a rare symbol.
    #[inline(never)]
    pub fn step_back(&self, row: u64) -> Option<(Symbol, u64)> {
        [END, DNA_OTHER].into_iter().find_map(|symbol| self.runs.step_if_held(symbol, row))
    }

    /// Passes on the pieces of runs that `bases` gives, with the rare symbols put back among the As.
    pub fn restore<V: FnMut(Symbol, u64)>(&self, visit: V, bases: impl FnOnce(&mut Restorer<'a, V>)) {
        let mut runs = self.runs.in_row_order();
        bases(&mut Restorer { next: runs.next().unwrap_or(NO_RUN), runs, row: 0, visit });
    }
}

const NO_RUN: (Symbol, u64, u64) = (END, u64::MAX, 0);

pub(super) struct Restorer<'a, V> {
    runs: super::symbol_runs::RowOrder<'a>,
    /// The symbol, first row and length of what remains of the next rare run.
    next: (Symbol, u64, u64),
    row: u64,
    visit: V,
}

impl<V: FnMut(Symbol, u64)> Restorer<'_, V> {
    #[inline(always)]
    pub fn push(&mut self, base: u8, length: u64) {
        let end = self.row + length;
        while self.next.1 < end {
            let (symbol, start, rare_length) = self.next;
            let start = start.max(self.row);
            let taken = rare_length.min(end - start);
            (self.visit)(DNA_A + Symbol::from(base), start - self.row);
            (self.visit)(symbol, taken);
            self.row = start + taken;
            self.next = if taken < rare_length {
                (symbol, self.row, rare_length - taken)
            } else {
                self.runs.next().unwrap_or(NO_RUN)
            };
        }
        (self.visit)(DNA_A + Symbol::from(base), end - self.row);
        self.row = end;
    }
}
