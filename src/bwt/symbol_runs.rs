//! Run-length symbols of any alphabet: each symbol's runs, in row order, in lines of their own.
//!
//! A rank reads a small directory and then one 64-byte line, and the size does not depend on the
//! alphabet: about 32 bits a run. A line holds as many runs as fit at its own two widths:
//!
//! ```text
//! | (start - first row, rows so far) per run: 49 bytes | runs | two widths | first row: 6 | rank: 6 |
//! ```

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::hint::select_unpredictable;

use zerocopy::little_endian::U64;
use zerocopy::{FromBytes, Immutable, IntoBytes, Unaligned};

use super::kernel::Count;
use super::search::Step;
use crate::alphabet::{END, Symbol};
use crate::error::{Flaw, Result, ensure};
use crate::format::Fields;
use crate::succinct::{Packed, low_mask, prefetch};

const RUN_BYTES: usize = 49;
const RUN_COUNT: usize = 49;
const START_WIDTH: usize = 50;
const TOTAL_WIDTH: usize = 51;
const FIRST_ROW: usize = 52;
const RANK: usize = 58;

#[derive(Clone, Copy, FromBytes, IntoBytes, Immutable, Unaligned)]
#[repr(C)]
struct Line([u8; 64]);

impl Line {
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
        let offset = row.saturating_sub(self.first_row());
        let (mut index, mut candidates) = (0, u32::from(self.0[RUN_COUNT]));
        // A fixed number of halvings, so that no branch depends on the line.
        for _ in 0..MAX_LINE_RUNS.ilog2() {
            let half = candidates / 2;
            index = select_unpredictable(self.start(index + half) <= offset, index + half, index);
            candidates -= half;
        }
        let (before, through) = self.totals(index);
        let reached = before.saturating_add(offset.saturating_sub(self.start(index)));
        (self.rank() + reached.min(through), (reached < through) & (row >= self.first_row()))
    }
}

const MAX_LINE_RUNS: u32 = 32;

/// Where a symbol's lines and directory are. Bucket `b` of the directory covers the rows from
/// `b << shift`, and gives the symbol's last line that starts at or before them, or else its first.
#[derive(Clone, Copy, Default, FromBytes, IntoBytes, Immutable, Unaligned)]
#[repr(C)]
struct Place {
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
    places: &'a [Place],
    lines: &'a [Line],
    line_rows: Packed<'a>,
    directory: Packed<'a>,
    by_frequency: Packed<'a>,
    /// The symbol of code 0 in searches.
    first_letter: Symbol,
}

const NO_LINE: usize = usize::MAX;

impl<'a> SymbolRuns<'a> {
    /// Reads the runs of the symbols below `symbols`.
    pub fn read(fields: &mut Fields<'a>, first_rows: &'a [U64], symbols: usize) -> Result<Self> {
        let places: &[Place] = fields.array_of(symbols as u64)?;
        let lines: &[Line] = fields.array()?;
        let end = places.iter().try_fold(0u64, |end, place| {
            (place.first_line == end && place.shift < 64).then(|| end.checked_add(place.lines.get()))?
        });
        fields.require(end == Some(lines.len() as u64), "its symbols do not share out its lines")?;
        let line_rows = Packed::read_exactly(fields, lines.len() as u64)?;
        let (directory, by_frequency) = (Packed::read(fields)?, Packed::read(fields)?);
        fields.require(by_frequency.len() <= symbols as u64, "it lists more symbols than there are")?;
        Ok(SymbolRuns { first_rows, places, lines, line_rows, directory, by_frequency, first_letter: 0 })
    }

    pub fn with_first_letter(&self, first_letter: Symbol) -> Self {
        SymbolRuns { first_letter, ..*self }
    }

    #[cfg(feature = "build")]
    pub fn most_runs(&self, symbol: Symbol) -> u64 {
        self.places.get(usize::from(symbol)).map_or(0, |place| place.lines.get() * u64::from(MAX_LINE_RUNS))
    }

    /// The line that answers for `symbol` at `row`.
    #[inline(always)]
    fn line_of(&self, symbol: Symbol, row: u64) -> usize {
        let Some(place) = self.places.get(usize::from(symbol)).filter(|place| place.lines != 0) else {
            return NO_LINE;
        };
        let bucket = place.first_bucket.get().wrapping_add(row >> (place.shift.get() % 64));
        let (mut line, last) = (self.directory.get(bucket), self.directory.get(bucket.wrapping_add(1)));
        let mut candidates = last.saturating_sub(line) + 1;
        while candidates > 1 {
            let half = candidates / 2;
            line = select_unpredictable(self.line_rows.get(line + half) <= row, line + half, line);
            candidates -= half;
        }
        line as usize
    }

    #[inline(always)]
    fn lf_in(&self, line: usize, symbol: Symbol, row: u64) -> (u64, bool) {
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
        let first = |(symbol, place): (usize, &Place)| {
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

impl Step for SymbolRuns<'_> {
    #[inline(always)]
    fn request(&self, code: u8, low: u64, high: u64) -> [usize; 2] {
        let symbol = self.first_letter + Symbol::from(code);
        let lines = [self.line_of(symbol, low), self.line_of(symbol, high)];
        prefetch(self.lines, lines[0]);
        prefetch(self.lines, lines[1]);
        lines
    }

    #[inline(always)]
    fn step(&self, _: impl Count, code: u8, low: u64, high: u64, lines: [usize; 2]) -> (u64, u64) {
        let symbol = self.first_letter + Symbol::from(code);
        (self.lf_in(lines[0], symbol, low).0, self.lf_in(lines[1], symbol, high).0)
    }
}

#[cfg(feature = "build")]
pub(super) use encoder::Layout;

#[cfg(feature = "build")]
mod encoder {
    use super::*;
    use crate::bwt::RunSource;
    use crate::format::FieldWriter;
    use crate::succinct::{bits_for, write_packed};

    /// The runs of a line that is still filling: each one's start and the rows through it, as stored.
    #[derive(Clone, Default)]
    struct OpenLine {
        first_row: u64,
        rank: u64,
        runs: Vec<(u64, u64)>,
    }

    impl OpenLine {
        fn total(&self) -> u64 {
            self.runs.last().map_or(0, |run| run.1)
        }

        fn has_room(&self, row: u64, length: u64) -> bool {
            let stride = bits_for(row - self.first_row) + bits_for(self.total() + length);
            let runs = self.runs.len() as u32 + 1;
            runs <= MAX_LINE_RUNS && runs * stride <= 8 * RUN_BYTES as u32
        }

        fn push(&mut self, row: u64, length: u64) {
            if self.runs.is_empty() {
                self.first_row = row;
            }
            self.runs.push((row - self.first_row, self.total() + length));
        }

        fn restart(&mut self) {
            self.rank += self.total();
            self.runs.clear();
        }

        fn encode(&self) -> Line {
            let mut line = Line([0; 64]);
            let (start_width, total_width) =
                (bits_for(self.runs[self.runs.len() - 1].0), bits_for(self.total()));
            let mut position = 0;
            for (value, width) in
                self.runs.iter().flat_map(|run| [(run.0, start_width), (run.1, total_width)])
            {
                let word = line.word(position / 8) | value << (position % 8);
                line.0[position / 8..][..8].copy_from_slice(&word.to_le_bytes());
                position += width as usize;
            }
            line.0[RUN_COUNT] = self.runs.len() as u8;
            line.0[START_WIDTH] = start_width as u8;
            line.0[TOTAL_WIDTH] = total_width as u8;
            line.0[FIRST_ROW..RANK].copy_from_slice(&self.first_row.to_le_bytes()[..6]);
            line.0[RANK..].copy_from_slice(&self.rank.to_le_bytes()[..6]);
            line
        }
    }

    /// Calls `visit` with each full line of the symbols below `symbols`.
    fn for_each_line(
        source: &impl RunSource,
        symbols: usize,
        mut visit: impl FnMut(usize, &OpenLine),
    ) -> Result<()> {
        let mut open = vec![OpenLine::default(); symbols];
        source.try_for_each_run_below(symbols as Symbol, |symbol, row, length| {
            let line = &mut open[usize::from(symbol)];
            if !line.runs.is_empty() && !line.has_room(row, length) {
                visit(symbol.into(), line);
                line.restart();
            }
            line.push(row, length);
        })?;
        let unfinished = open.iter().enumerate().filter(|(_, line)| !line.runs.is_empty());
        unfinished.for_each(|(symbol, line)| visit(symbol, line));
        Ok(())
    }

    /// Each symbol's place. Counting first lets the lines be written into one exact allocation.
    pub(in crate::bwt) struct Layout {
        rows: u64,
        places: Vec<Place>,
        lines: u64,
        buckets: u64,
    }

    impl Layout {
        pub fn new(source: &impl RunSource, rows: u64, symbols: usize) -> Result<Self> {
            let mut layout = Layout { rows, places: vec![Place::default(); symbols], lines: 0, buckets: 0 };
            for_each_line(source, symbols, |symbol, _| layout.places[symbol].lines += 1)?;
            for place in layout.places.iter_mut() {
                place.first_line = layout.lines.into();
                layout.lines += place.lines.get();
                if place.lines != 0 {
                    // Between one and two buckets a line.
                    place.shift = u64::from((rows / place.lines.get()).max(1).ilog2()).into();
                    place.first_bucket = layout.buckets.into();
                    layout.buckets += (rows >> place.shift.get()) + 2;
                }
            }
            Ok(layout)
        }

        /// The bytes of the lines and their directories.
        pub fn size(&self) -> u64 {
            let index_bits =
                self.lines * u64::from(bits_for(self.rows)) + self.buckets * u64::from(bits_for(self.lines));
            self.lines * size_of::<Line>() as u64 + index_bits / 8
        }

        pub fn write(
            &self,
            out: &mut FieldWriter,
            source: &impl RunSource,
            first_rows: &[u64],
        ) -> Result<()> {
            let mut lines = vec![Line([0; 64]); self.lines as usize];
            let mut next: Vec<usize> =
                self.places.iter().map(|place| place.first_line.get() as usize).collect();
            for_each_line(source, self.places.len(), |symbol, line| {
                lines[next[symbol]] = line.encode();
                next[symbol] += 1;
            })?;
            out.array(&self.places)?;
            out.array(&lines)?;
            write_packed(out, lines.iter().map(Line::first_row))?;

            let directory = self.places.iter().filter(|place| place.lines != 0).flat_map(|place| {
                let (first, shift) = (place.first_line.get(), place.shift.get());
                let own = &lines[first as usize..][..place.lines.get() as usize];
                (0..(self.rows >> shift) + 2).scan(0, move |line, bucket| {
                    while own.get(*line + 1).is_some_and(|next| next.first_row() <= bucket << shift) {
                        *line += 1;
                    }
                    Some(first + *line as u64)
                })
            });
            write_packed(out, directory)?;

            let mut symbols: Vec<usize> =
                (0..self.places.len()).filter(|&at| self.places[at].lines != 0).collect();
            symbols.sort_by_key(|&symbol| Reverse(first_rows[symbol + 1] - first_rows[symbol]));
            write_packed(out, symbols.iter().map(|&symbol| symbol as u64))
        }
    }
}
