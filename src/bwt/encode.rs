//! Chooses the BWT's encoding, and writes it from a stream of runs.

use std::ops::Range;

use zerocopy::little_endian::U64;

use super::{Encoding, dna_runs, packed, symbol_runs};
use crate::alphabet::{Alphabet, DNA_A, Symbol};
use crate::error::Result;
use crate::format::FieldWriter;

/// How the BWT is stored. No answer depends on it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum BwtEncoding {
    /// Two bits a base, for DNA only. It is the faster, and the smaller where runs are short.
    Packed,
    /// Runs, whose size grows with the collection's variety rather than its length.
    RunLength,
}

/// Runs in row order, which can be read any number of times.
pub(crate) trait RunSource: Sync {
    /// Neighbouring runs may have the same symbol.
    fn try_for_each_run(&self, visit: impl FnMut(Symbol, u64) -> Result<()>) -> Result<()>;

    /// The same for the runs of some rows, cut to fit.
    fn try_for_each_run_in(
        &self,
        rows: Range<u64>,
        mut visit: impl FnMut(Symbol, u64) -> Result<()>,
    ) -> Result<()> {
        let mut row = 0;
        self.try_for_each_run(|symbol, length| {
            let inside = row.max(rows.start)..(row + length).min(rows.end);
            row += length;
            if inside.is_empty() { Ok(()) } else { visit(symbol, inside.end - inside.start) }
        })
    }

    fn try_for_each_maximal_run(&self, mut visit: impl FnMut(Symbol, u64) -> Result<()>) -> Result<()> {
        let (mut current, mut length) = (0, 0);
        self.try_for_each_run(|symbol, more| {
            if symbol != current && length > 0 {
                visit(current, std::mem::take(&mut length))?;
            }
            current = symbol;
            length += more;
            Ok(())
        })?;
        if length > 0 { visit(current, length) } else { Ok(()) }
    }

    /// Gives the symbol, first row and length of the runs of the symbols below `bound`.
    fn for_each_piece_below(&self, bound: Symbol, mut visit: impl FnMut(Symbol, u64, u64)) -> Result<()> {
        let mut row = 0;
        self.try_for_each_run(|symbol, length| {
            if symbol < bound {
                visit(symbol, row, length);
            }
            row += length;
            Ok(())
        })
    }

    /// The same, for maximal runs.
    fn try_for_each_run_below(&self, bound: Symbol, mut visit: impl FnMut(Symbol, u64, u64)) -> Result<()> {
        let mut open = (0, 0, 0);
        self.for_each_piece_below(bound, |symbol, row, length| {
            if (open.0, open.1 + open.2) != (symbol, row) {
                if open.2 > 0 {
                    visit(open.0, open.1, open.2);
                }
                open = (symbol, row, 0);
            }
            open.2 += length;
        })?;
        if open.2 > 0 {
            visit(open.0, open.1, open.2);
        }
        Ok(())
    }
}

enum BwtShape {
    PackedDna { rare: symbol_runs::SymbolRunsShape },
    DnaRuns { bases: dna_runs::DnaRunsShape, rare: symbol_runs::SymbolRunsShape },
    SymbolRuns(symbol_runs::SymbolRunsShape),
}

/// How a BWT will be written.
pub(crate) struct BwtPlan {
    runs: u64,
    first_rows: Vec<u64>,
    layout: BwtShape,
}

/// Lines of symbol runs never get below this many bytes a run.
const LEAST_BYTES_PER_SYMBOL_RUN: u64 = 2;

impl BwtPlan {
    /// The smallest encoding that `wanted` allows, for a BWT with `runs` maximal runs and `counts` rows
    /// of each symbol. Only DNA can be packed.
    pub fn new(
        source: &impl RunSource,
        alphabet: Alphabet,
        runs: u64,
        counts: &[u64],
        wanted: Option<BwtEncoding>,
    ) -> Result<Self> {
        let mut first_rows = vec![0];
        counts.iter().for_each(|count| first_rows.push(first_rows[first_rows.len() - 1] + count));
        let rows = first_rows[counts.len()];
        let all_symbols = || symbol_runs::SymbolRunsShape::new(source, rows, counts.len());
        if alphabet != Alphabet::Dna {
            return Ok(BwtPlan { runs, layout: BwtShape::SymbolRuns(all_symbols()?), first_rows });
        }

        let rare = symbol_runs::SymbolRunsShape::new(source, rows, DNA_A.into())?;
        let to_beat = match wanted {
            None => packed::size(rows),
            Some(BwtEncoding::Packed) => 0,
            Some(BwtEncoding::RunLength) => u64::MAX,
        };
        if dna_runs::DnaRunsShape::least_size(rows, runs) < to_beat {
            let bases = dna_runs::DnaRunsShape::smallest(source, rows)?;
            // A byte holds 63 rows at most, so runs of hundreds are better kept by symbol.
            if LEAST_BYTES_PER_SYMBOL_RUN * runs < bases.size().min(to_beat) {
                let symbols = all_symbols()?;
                if symbols.size() < bases.size().min(to_beat) + rare.size() {
                    return Ok(BwtPlan { runs, first_rows, layout: BwtShape::SymbolRuns(symbols) });
                }
            }
            if bases.size() < to_beat {
                return Ok(BwtPlan { runs, first_rows, layout: BwtShape::DnaRuns { bases, rare } });
            }
        }
        Ok(BwtPlan { runs, first_rows, layout: BwtShape::PackedDna { rare } })
    }

    pub fn encoding(&self) -> Encoding {
        match self.layout {
            BwtShape::PackedDna { .. } => Encoding::PackedDna,
            BwtShape::DnaRuns { .. } => Encoding::DnaRuns,
            BwtShape::SymbolRuns(_) => Encoding::SymbolRuns,
        }
    }

    /// The section's length, but for a few fields. Writing it takes no more memory than that.
    pub fn size(&self) -> u64 {
        match &self.layout {
            BwtShape::PackedDna { rare } => {
                packed::size(self.first_rows[self.first_rows.len() - 1]) + rare.size()
            }
            BwtShape::DnaRuns { bases, rare } => bases.size() + rare.size(),
            BwtShape::SymbolRuns(symbols) => symbols.size(),
        }
    }

    pub fn write(&self, out: &mut FieldWriter, source: &impl RunSource) -> Result<()> {
        out.number(self.runs)?;
        out.array(&self.first_rows.iter().map(|&row| U64::new(row)).collect::<Vec<_>>())?;
        let by_symbol = match &self.layout {
            BwtShape::PackedDna { rare } => packed::write(out, source, &self.first_rows).map(|()| rare)?,
            BwtShape::DnaRuns { bases, rare } => bases.write(out, source, &self.first_rows).map(|()| rare)?,
            BwtShape::SymbolRuns(symbols) => symbols,
        };
        by_symbol.write(out, source, &self.first_rows)
    }
}
