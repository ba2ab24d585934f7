//! The Burrows-Wheeler transform: its three encodings, and backward search over them.
//!
//! Row `i` is the `i`-th smallest suffix, and holds the symbol before that suffix. `lf(symbol, row)`
//! is the number of suffixes smaller than `symbol` followed by the suffix of `row`.

mod branch;
mod check;
mod dna_runs;
#[cfg(feature = "build")]
mod encode;
mod jump;
mod kernel;
mod packed;
#[cfg(target_arch = "aarch64")]
mod packed_neon;
#[cfg(target_arch = "x86_64")]
mod packed_x86;
mod rare;
mod run_table;
pub(crate) mod samples;
mod search;
mod symbol_runs;
#[cfg(all(test, feature = "build"))]
mod tests;
mod walk;

use std::ops::Range;

use zerocopy::little_endian::U64;

use crate::alphabet::{Alphabet, DNA_A, Symbol};
use crate::error::{Error, Result};
use crate::format::{Fields, Section};
pub(crate) use branch::Branch;
use dna_runs::{CountedRuns, DnaRuns};
#[cfg(feature = "build")]
pub use encode::BwtEncoding;
#[cfg(feature = "build")]
pub(crate) use encode::{BwtPlan, RunSource};
pub(crate) use jump::JumpTable;
use kernel::{Count, KernelTask};
pub(crate) use kernel::{Kernel, accelerated};
use packed::PackedDna;
pub(crate) use run_table::RunTable;
use search::LaneByLane;
pub(crate) use search::{CODE_PADDING, Search};
use symbol_runs::SymbolRuns;
pub(crate) use walk::Walker;

pub(crate) const SECTION: &str = "bwt";

/// The most rows in an index. Lines of runs store rows in 48 bits.
pub(crate) const MAX_ROWS: u64 = (1 << 48) - 1;

/// The encodings of the section, by their number in the file.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Encoding {
    PackedDna = 1,
    DnaRuns = 2,
    SymbolRuns = 3,
}

impl Encoding {
    pub const ALL: [Encoding; 3] = [Encoding::PackedDna, Encoding::DnaRuns, Encoding::SymbolRuns];

    pub fn of(section: &Section) -> Result<Self> {
        let encoding = Encoding::ALL.into_iter().find(|&encoding| encoding as u32 == section.encoding);
        encoding.ok_or_else(|| section.unknown_encoding())
    }
}

#[derive(Clone, Copy)]
enum Symbols<'a> {
    PackedDna(PackedDna<'a>),
    DnaRuns(DnaRuns<'a>),
    SymbolRuns(SymbolRuns<'a>),
}

/// Fields: the number of runs, the first row of each symbol's suffixes (and then the number of rows),
/// and the encoding's own.
#[derive(Clone, Copy)]
pub(crate) struct Bwt<'a> {
    alphabet: Alphabet,
    rows: u64,
    runs: u64,
    first_rows: &'a [U64],
    symbols: Symbols<'a>,
}

impl<'a> Bwt<'a> {
    pub fn open(section: &Section<'a>, alphabet: Alphabet) -> Result<Self> {
        Self::read(&mut section.fields(), Encoding::of(section)?, alphabet)
    }

    pub fn read(fields: &mut Fields<'a>, encoding: Encoding, alphabet: Alphabet) -> Result<Self> {
        let runs = fields.number()?;
        let first_rows = fields.array_of::<U64>(alphabet.symbol_count() as u64 + 1)?;
        let rows = first_rows[alphabet.symbol_count()].get();
        let ordered = first_rows[0] == 0 && first_rows.is_sorted();
        fields.require(ordered && rows <= MAX_ROWS && runs <= rows, "its symbol counts are impossible")?;
        let fits = alphabet == Alphabet::Dna || encoding == Encoding::SymbolRuns;
        fields.require(fits, format_args!("its encoding is for DNA, and the alphabet is {alphabet}"))?;
        let symbols = match encoding {
            Encoding::PackedDna => Symbols::PackedDna(PackedDna::read(fields, first_rows)?),
            Encoding::DnaRuns => Symbols::DnaRuns(DnaRuns::read(fields, first_rows)?),
            Encoding::SymbolRuns => {
                Symbols::SymbolRuns(SymbolRuns::read(fields, first_rows, alphabet.symbol_count())?)
            }
        };
        Ok(Bwt { alphabet, rows, runs, first_rows, symbols })
    }

    pub fn rows(&self) -> u64 {
        self.rows
    }

    /// The number of maximal runs; neighbouring end markers count as one.
    pub fn runs(&self) -> u64 {
        self.runs
    }

    /// The first row whose suffix starts with `symbol` or a greater one.
    pub fn first_row(&self, symbol: Symbol) -> u64 {
        self.first_rows.get(usize::from(symbol)).map_or(self.rows, |row| row.get())
    }

    /// `first_row(symbol)`, plus the occurrences of `symbol` before `row`.
    #[inline(always)]
    pub fn lf(&self, symbol: Symbol, row: u64) -> u64 {
        match &self.symbols {
            Symbols::PackedDna(dna) if symbol >= DNA_A => dna.lf((symbol - DNA_A) as u8, row),
            Symbols::DnaRuns(dna) if symbol >= DNA_A => dna.lf((symbol - DNA_A) as u8, row),
            Symbols::PackedDna(PackedDna { rare, .. }) | Symbols::DnaRuns(DnaRuns { rare, .. }) => {
                rare.lf(symbol, row)
            }
            Symbols::SymbolRuns(runs) => runs.lf(symbol, row),
        }
    }

    /// The symbol in `row`, and the row of the suffix that starts with it. After an end marker, that
    /// row has no meaning.
    ///
    /// Runs of bytes are stored by symbol, so they try `guess` and then every other symbol.
    #[inline(always)]
    pub fn step_back(&self, row: u64, guess: Symbol) -> (Symbol, u64) {
        match &self.symbols {
            Symbols::PackedDna(dna) => dna.step_back(row),
            Symbols::DnaRuns(dna) => dna.step_back(row),
            Symbols::SymbolRuns(runs) => runs.step_back(row, guess),
        }
    }

    /// Starts to fetch what [`lf`](Self::lf) or [`step_back`](Self::step_back) will read for `row`.
    #[inline(always)]
    pub fn prefetch(&self, row: u64) {
        match &self.symbols {
            Symbols::PackedDna(dna) => dna.prefetch(row),
            Symbols::DnaRuns(dna) => dna.prefetch(row),
            // The line depends on the symbol, which is not known yet.
            Symbols::SymbolRuns(_) => {}
        }
    }

    /// The first half of [`lf`](Self::lf): finds the line that it will read, and starts to fetch it.
    #[cfg(feature = "build")]
    #[inline(always)]
    pub fn request_lf(&self, symbol: Symbol, row: u64) -> LfRequest {
        self.prefetch(row);
        let line = if let Symbols::SymbolRuns(runs) = &self.symbols { runs.request(symbol, row) } else { 0 };
        LfRequest { symbol, row, line }
    }

    #[cfg(feature = "build")]
    #[inline(always)]
    pub fn finish_lf(&self, LfRequest { symbol, row, line }: LfRequest) -> u64 {
        match &self.symbols {
            Symbols::SymbolRuns(runs) => runs.lf_in(line, symbol, row).0,
            _ => self.lf(symbol, row),
        }
    }

    /// In DNA, at least the number of runs of N.
    #[cfg(feature = "build")]
    pub fn most_unknown_runs(&self) -> u64 {
        let by_symbol = match &self.symbols {
            Symbols::PackedDna(PackedDna { rare, .. }) | Symbols::DnaRuns(DnaRuns { rare, .. }) => &rare.runs,
            Symbols::SymbolRuns(runs) => runs,
        };
        by_symbol.most_runs(crate::alphabet::DNA_OTHER)
    }

    /// Whether [`step_back`](Self::step_back) gains from a good guess.
    pub fn wants_guesses(&self) -> bool {
        matches!(self.symbols, Symbols::SymbolRuns(_))
    }

    /// Calls `visit` with the symbol and length of each maximal run, in row order.
    pub fn for_each_run(&self, mut visit: impl FnMut(Symbol, u64)) -> Result<()> {
        let (mut current, mut length, mut total) = (0, 0u64, 0u64);
        let piece = |symbol: Symbol, more: u64| {
            let more = more.min(self.rows - total);
            total += more;
            if symbol != current && more > 0 {
                if length > 0 {
                    visit(current, length);
                }
                (current, length) = (symbol, 0);
            }
            length += more;
        };
        match &self.symbols {
            Symbols::PackedDna(dna) => dna.rare.restore(piece, |base| dna.for_each_piece(base)),
            Symbols::DnaRuns(dna) => dna.rare.restore(piece, |base| dna.for_each_piece(base)),
            Symbols::SymbolRuns(runs) => runs.for_each_piece(piece),
        }
        if total != self.rows {
            return Err(Error::damaged(SECTION, format_args!("its runs hold {total} of {} rows", self.rows)));
        }
        if length > 0 {
            visit(current, length);
        }
        Ok(())
    }

    /// Only damage takes a search to rows that do not exist.
    #[inline]
    pub fn require_rows(&self, rows: Range<u64>) -> Result<()> {
        if rows.start > rows.end || rows.end > self.rows {
            return Err(Error::damaged(SECTION, "a search left its rows"));
        }
        Ok(())
    }

    /// Extends every search to the left until it reaches its stop, or one more symbol would leave no row.
    /// Returns the number of steps taken.
    pub fn extend(&self, kernel: Kernel, codes: &[u8], searches: &mut [Search]) -> Result<u64> {
        let steps = kernel.run(Extend { bwt: self, codes, searches });
        searches.iter().try_for_each(|search| self.require_rows(search.rows()))?;
        Ok(steps)
    }
}

/// An [`lf`](Bwt::lf) whose line is on its way from memory.
#[cfg(feature = "build")]
#[derive(Clone, Copy)]
pub(crate) struct LfRequest {
    symbol: Symbol,
    row: u64,
    line: usize,
}

struct Extend<'s, 'a> {
    bwt: &'s Bwt<'a>,
    codes: &'s [u8],
    searches: &'s mut [Search],
}

impl KernelTask for Extend<'_, '_> {
    type Output = u64;

    #[inline(always)]
    fn run(self, count: impl Count) -> u64 {
        let Extend { bwt, codes, searches } = self;
        match bwt.symbols {
            Symbols::PackedDna(dna) => count.extend_packed(dna, codes, searches),
            Symbols::DnaRuns(dna) => search::extend(LaneByLane(CountedRuns(dna, count)), codes, searches),
            Symbols::SymbolRuns(runs) => runs.extend(bwt.alphabet.symbol(0), codes, searches),
        }
    }
}
