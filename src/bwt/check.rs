//! Checks that the BWT's counts and directories agree with its runs.

use super::{Bwt, DnaRuns, PackedDna, Symbols, accelerated};
use crate::alphabet::{Alphabet, DNA_A, END, Symbol};
use crate::error::{Flaw, ensure};

impl Bwt<'_> {
    /// After this, [`lf`](Self::lf) and [`step_back`](Self::step_back) are right for the runs that
    /// [`for_each_run`](Self::for_each_run) gives. Whether those are a text's BWT is another matter.
    pub fn check(&self) -> Result<(), Flaw> {
        let stores_bases = match &self.symbols {
            Symbols::PackedDna(PackedDna { rare, .. }) | Symbols::DnaRuns(DnaRuns { rare, .. }) => {
                rare.runs.check(self.rows).map(|()| true)?
            }
            Symbols::SymbolRuns(runs) => runs.check(self.rows).map(|()| false)?,
        };
        let mut lfs: Vec<u64> = self.first_rows.iter().map(|row| row.get()).collect();
        let (mut row, mut runs, mut wrong_row) = (0, 0, None);
        self.for_each_run(|symbol, length| {
            // Runs by symbol are checked above. In lines of bases, any row may be the one that shows a fault.
            if stores_bases && wrong_row.is_none() {
                wrong_row = accelerated(
                    #[inline(always)]
                    || self.first_wrong_row(symbol, row..row + length, &lfs),
                );
            }
            lfs[usize::from(symbol)] += length;
            (row, runs) = (row + length, runs + 1);
        })?;
        ensure!(wrong_row.is_none(), "its ranks are wrong at row {}", wrong_row.unwrap_or_default());
        ensure!(runs == self.runs, "it has {runs} runs, and says {}", self.runs);
        for symbol in END..self.alphabet.symbol_count() as Symbol {
            let end = self.first_row(symbol + 1);
            let is_right = lfs[usize::from(symbol)] == end && self.lf(symbol, self.rows) == end;
            ensure!(is_right, "its count of symbol {symbol} is wrong");
        }
        let [first, last] = [b'a', b'z'].map(|letter| self.alphabet.symbol(letter));
        let has_lower_case = self.first_row(first) < self.first_row(last + 1);
        ensure!(self.alphabet != Alphabet::Protein || !has_lower_case, "its protein has lower-case letters");
        Ok(())
    }

    /// `lfs` are each symbol's at the first of `rows`, which all hold `symbol`.
    #[inline(always)]
    fn first_wrong_row(&self, symbol: Symbol, rows: std::ops::Range<u64>, lfs: &[u64]) -> Option<u64> {
        for row in rows.clone() {
            let lf = |of: Symbol| lfs[usize::from(of)] + if of == symbol { row - rows.start } else { 0 };
            let mut is_right = self.step_back(row, symbol) == (symbol, lf(symbol));
            for base in DNA_A..DNA_A + 4 {
                is_right &= self.lf(base, row) == lf(base);
            }
            if !is_right {
                return Some(row);
            }
        }
        None
    }
}
