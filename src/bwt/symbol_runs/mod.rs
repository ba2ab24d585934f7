//! Run-length symbols of any alphabet: each symbol's runs, in row order, in lines of their own.
//!
//! A rank reads a small directory and then one 64-byte line, and the size does not depend on the
//! alphabet: about 32 bits a run. A line holds as many runs as fit at its own two widths:
//!
//! ```text
//! | (start - first row, rows so far) per run: 49 bytes | runs | two widths | first row: 6 | rank: 6 |
//! ```

#[cfg(feature = "build")]
mod encoder;
mod team;

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::hint::select_unpredictable;

use zerocopy::little_endian::U64;
use zerocopy::{FromBytes, Immutable, IntoBytes, Unaligned};

use crate::alphabet::{END, Symbol};
use crate::error::{Flaw, Result, ensure};
use crate::format::Fields;
use crate::succinct::{Packed, low_mask};

const RUN_BYTES: usize = 49;
const RUN_COUNT: usize = 49;
const START_WIDTH: usize = 50;
const TOTAL_WIDTH: usize = 51;
const FIRST_ROW: usize = 52;
const RANK: usize = 58;

#[derive(Clone, Copy, FromBytes, IntoBytes, Immutable, Unaligned)]
#[repr(C)]
struct SymbolLine([u8; 64]);

impl SymbolLine {
    #[inline(always)]
    fn word(&self, byte: usize) -> u64 {
        let byte = byte.min(56);
        u64::from_le_bytes(*self.0[byte..].first_chunk().unwrap_or(&[0; 8]))
    }

    #[inline(always)]
    fn bits(&self, position: u32, width: u8) -> u64 {
        (self.word(position as usize / 8) >> (position % 8)) & low_mask(u32::from(width).min(48))
    }

    #[inline(always)]
    fn first_row(&self) -> u64 {
        self.word(FIRST_ROW) & low_mask(48)
    }

    /// The symbol's occurrences before the line.
    #[inline(always)]
    fn rank(&self) -> u64 {
        self.word(RANK - 2) >> 16
    }

    #[inline(always)]
    fn stride(&self) -> u32 {
        u32::from(self.0[START_WIDTH]) + u32::from(self.0[TOTAL_WIDTH])
    }

    /// Where run `index` starts, from the first row.
    #[inline(always)]
    fn start(&self, index: u32) -> u64 {
        self.bits(index * self.stride(), self.0[START_WIDTH])
    }

    /// The line's rows before run `index`, and through it.
    #[inline(always)]
    fn totals(&self, index: u32) -> (u64, u64) {
        let total = |index: u32| {
            self.bits(index * self.stride() + u32::from(self.0[START_WIDTH]), self.0[TOTAL_WIDTH])
        };
        (select_unpredictable(index == 0, 0, total(index.saturating_sub(1))), total(index))
    }

    /// The symbol's occurrences before `row`, and whether `row` holds it.
    #[inline(always)]
    fn find(&self, row: u64) -> (u64, bool) {
        let mut search = InLine::new(self, row);
        (0..InLine::HALVINGS).for_each(|_| search.halve());
        let (rank, is_inside) = search.rank();
        (rank, is_inside & (row >= self.first_row()))
    }
}

/// A binary search for the last run of a line that starts at or before a row. It takes a fixed number of
/// halvings, so that no branch depends on the line.
#[derive(Clone, Copy)]
struct InLine<'a> {
    line: &'a SymbolLine,
    offset: u64,
    start_mask: u64,
    stride: u32,
    index: u32,
    candidates: u32,
}

impl<'a> InLine<'a> {
    const HALVINGS: u32 = MAX_LINE_RUNS.ilog2();

    #[inline(always)]
    fn new(line: &'a SymbolLine, row: u64) -> Self {
        InLine {
            line,
            offset: row.saturating_sub(line.first_row()),
            start_mask: low_mask(u32::from(line.0[START_WIDTH]).min(48)),
            stride: line.stride(),
            index: 0,
            candidates: line.0[RUN_COUNT].into(),
        }
    }

    #[inline(always)]
    fn start(&self, index: u32) -> u64 {
        let position = index * self.stride;
        (self.line.word(position as usize / 8) >> (position % 8)) & self.start_mask
    }

    #[inline(always)]
    fn halve(&mut self) {
        let half = self.candidates / 2;
        self.index =
            select_unpredictable(self.start(self.index + half) <= self.offset, self.index + half, self.index);
        self.candidates -= half;
    }

    /// The symbol's occurrences before the row, and whether the row is before the end of the run.
    #[inline(always)]
    fn rank(&self) -> (u64, bool) {
        let (before, through) = self.line.totals(self.index);
        let reached = before + self.offset.saturating_sub(self.start(self.index)).min(low_mask(48));
        (self.line.rank() + reached.min(through), reached < through)
    }
}

/// A binary search for a symbol's last line that starts at or before a row.
#[derive(Clone, Copy, Default)]
struct AmongLines {
    line: u64,
    candidates: u64,
}

const MAX_LINE_RUNS: u32 = 32;

/// Where a symbol's lines and directory are. Bucket `b` of the directory covers the rows from
/// `b << shift`, and gives the symbol's last line that starts at or before them, or else its first.
#[derive(Clone, Copy, Default, FromBytes, IntoBytes, Immutable, Unaligned)]
#[repr(C)]
struct SymbolPlace {
    first_line: U64,
    lines: U64,
    first_bucket: U64,
    shift: U64,
}

/// Fields: a place per symbol; the lines; the first row of each line; the directories; the symbols
/// that occur, most frequent first.
#[derive(Clone, Copy)]
pub(super) struct SymbolRuns<'a> {
    first_rows: &'a [U64],
    places: &'a [SymbolPlace],
    lines: &'a [SymbolLine],
    line_rows: Packed<'a>,
    directory: Packed<'a>,
    by_frequency: Packed<'a>,
}

const NO_LINE: u64 = u64::MAX;

impl<'a> SymbolRuns<'a> {
    /// Reads the runs of the symbols below `symbols`.
    pub fn read(fields: &mut Fields<'a>, first_rows: &'a [U64], symbols: usize) -> Result<Self> {
        let places: &[SymbolPlace] = fields.array_of(symbols as u64)?;
        let lines: &[SymbolLine] = fields.array()?;
        let end = places.iter().try_fold(0u64, |end, place| {
            (place.first_line == end && place.shift < 64).then(|| end.checked_add(place.lines.get()))?
        });
        fields.require(end == Some(lines.len() as u64), "its symbols do not share out its lines")?;
        let line_rows = Packed::read_exactly(fields, lines.len() as u64)?;
        let (directory, by_frequency) = (Packed::read(fields)?, Packed::read(fields)?);
        fields.require(by_frequency.len() <= symbols as u64, "it lists more symbols than there are")?;
        Ok(SymbolRuns { first_rows, places, lines, line_rows, directory, by_frequency })
    }

    #[cfg(feature = "build")]
    pub fn most_runs(&self, symbol: Symbol) -> u64 {
        self.places.get(usize::from(symbol)).map_or(0, |place| place.lines.get() * u64::from(MAX_LINE_RUNS))
    }

    /// The lines that may answer for `symbol` at `row`.
    #[inline(always)]
    fn candidates(&self, symbol: Symbol, row: u64) -> AmongLines {
        let Some(place) = self.places.get(usize::from(symbol)).filter(|place| place.lines != 0) else {
            return AmongLines { line: NO_LINE, candidates: 1 };
        };
        let bucket = place.first_bucket.get().wrapping_add(row >> (place.shift.get() % 64));
        let (line, last) = (self.directory.get(bucket), self.directory.get(bucket.wrapping_add(1)));
        AmongLines { line, candidates: last.saturating_sub(line) + 1 }
    }

    #[inline(always)]
    fn halve(&self, AmongLines { line, candidates }: AmongLines, row: u64) -> AmongLines {
        let half = candidates / 2;
        let line = select_unpredictable(self.line_rows.get(line + half) <= row, line + half, line);
        AmongLines { line, candidates: candidates - half }
    }

    #[inline(always)]
    fn line_of(&self, symbol: Symbol, row: u64) -> usize {
        let mut search = self.candidates(symbol, row);
        while search.candidates > 1 {
            search = self.halve(search, row);
        }
        search.line as usize
    }

    /// Finds the line for [`lf_in`](Self::lf_in), and starts to fetch it.
    #[cfg(feature = "build")]
    #[inline(always)]
    pub fn request(&self, symbol: Symbol, row: u64) -> usize {
        let line = self.line_of(symbol, row);
        crate::succinct::prefetch(self.lines, line);
        line
    }

    #[inline(always)]
    pub fn lf_in(&self, line: usize, symbol: Symbol, row: u64) -> (u64, bool) {
        let (rank, held) = self.lines.get(line).map_or((0, false), |line| line.find(row));
        (self.first_rows.get(usize::from(symbol)).map_or(0, |first| first.get()) + rank, held)
    }

    #[inline(always)]
    pub fn lf(&self, symbol: Symbol, row: u64) -> u64 {
        self.lf_in(self.line_of(symbol, row), symbol, row).0
    }

    /// `symbol` and its `lf`, if `row` holds it.
    #[inline(always)]
    pub fn step_if_held(&self, symbol: Symbol, row: u64) -> Option<(Symbol, u64)> {
        let (lf, held) = self.lf_in(self.line_of(symbol, row), symbol, row);
        held.then_some((symbol, lf))
    }

    #[inline(always)]
    pub fn step_back(&self, row: u64, guess: Symbol) -> (Symbol, u64) {
        self.step_if_held(guess, row).unwrap_or_else(|| self.try_every_symbol(row))
    }

    /// Only damage leaves a row with no symbol; an end marker then stops whoever walks.
    #[inline(never)]
    fn try_every_symbol(&self, row: u64) -> (Symbol, u64) {
        self.by_frequency
            .iter()
            .find_map(|symbol| self.step_if_held(symbol as Symbol, row))
            .unwrap_or((END, 0))
    }

    /// Checks that ranks agree with the runs that [`in_row_order`](Self::in_row_order) gives.
    pub fn check(&self, rows: u64) -> Result<(), Flaw> {
        for (symbol, place) in (0..).zip(self.places) {
            let first_line = place.first_line.get();
            let lines = &self.lines[first_line as usize..][..place.lines.get() as usize];
            let (mut rank, mut free_row) = (0, 0);
            for (number, line) in (first_line..).zip(lines) {
                let runs = u32::from(line.0[RUN_COUNT]);
                let is_right = (1..=MAX_LINE_RUNS).contains(&runs)
                    && runs * line.stride() <= 8 * RUN_BYTES as u32
                    && (line.start(0), line.rank(), line.first_row())
                        == (0, rank, self.line_rows.get(number));
                ensure!(is_right, "line {number} of its runs by symbol is wrong");
                for run in 0..runs {
                    let (start, (before, through)) = (line.first_row() + line.start(run), line.totals(run));
                    ensure!(free_row <= start && before < through, "line {number} has runs out of order");
                    (rank, free_row) = (rank + through - before, start + through - before);
                }
            }
            ensure!(free_row <= rows, "a run of symbol {symbol} lies past the last row");
            if lines.is_empty() {
                continue;
            }
            ensure!(self.by_frequency.iter().any(|listed| listed == symbol), "symbol {symbol} is not listed");
            let (first_bucket, buckets) = (place.first_bucket.get(), (rows >> place.shift.get()) + 2);
            ensure!(
                first_bucket.saturating_add(buckets) <= self.directory.len(),
                "its directory is too short"
            );
            for bucket in 0..buckets {
                let line = lines[1..].partition_point(|line| line.first_row() <= bucket << place.shift.get());
                let is_right = self.directory.get(first_bucket + bucket) == first_line + line as u64;
                ensure!(is_right, "the directory of symbol {symbol} is wrong at bucket {bucket}");
            }
        }
        Ok(())
    }

    pub fn in_row_order(&self) -> RowOrder<'a> {
        let first = |(symbol, place): (usize, &SymbolPlace)| {
            let line = place.first_line.get() as usize;
            (place.lines != 0).then(|| Reverse((self.lines[line].first_row(), symbol as Symbol, line, 0)))
        };
        RowOrder { runs: *self, heads: self.places.iter().enumerate().filter_map(first).collect() }
    }

    /// Gives the runs in row order, up to the first that does not start where the last one ended.
    pub fn for_each_piece(&self, mut visit: impl FnMut(Symbol, u64)) {
        let mut row = 0;
        for (symbol, start, length) in self.in_row_order() {
            if start != row {
                return;
            }
            visit(symbol, length);
            row += length;
        }
    }
}

/// The symbol, first row and length of every run, by a merge of the symbols' lists.
pub(super) struct RowOrder<'a> {
    runs: SymbolRuns<'a>,
    /// Each symbol's next run: its first row, the symbol, its line and its index there.
    heads: BinaryHeap<Reverse<(u64, Symbol, usize, u32)>>,
}

impl Iterator for RowOrder<'_> {
    type Item = (Symbol, u64, u64);

    fn next(&mut self) -> Option<Self::Item> {
        let Reverse((start, symbol, number, index)) = self.heads.pop()?;
        let (line, place) = (&self.runs.lines[number], &self.runs.places[usize::from(symbol)]);
        if index + 1 < line.0[RUN_COUNT].into() {
            self.heads.push(Reverse((line.first_row() + line.start(index + 1), symbol, number, index + 1)));
        } else if (number as u64) + 1 < place.first_line.get() + place.lines.get() {
            self.heads.push(Reverse((self.runs.lines[number + 1].first_row(), symbol, number + 1, 0)));
        }
        let (before, through) = line.totals(index);
        Some((symbol, start, through.saturating_sub(before)))
    }
}

#[cfg(feature = "build")]
pub(super) use encoder::SymbolRunsShape;
