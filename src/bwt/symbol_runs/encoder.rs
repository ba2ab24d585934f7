//! Packs each symbol's runs into lines, and writes them with their directories.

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

    fn encode(&self) -> SymbolLine {
        let mut line = SymbolLine([0; 64]);
        let (start_width, total_width) = (bits_for(self.runs[self.runs.len() - 1].0), bits_for(self.total()));
        let mut position = 0;
        for (value, width) in self.runs.iter().flat_map(|run| [(run.0, start_width), (run.1, total_width)]) {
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
pub(in crate::bwt) struct SymbolRunsShape {
    rows: u64,
    places: Vec<SymbolPlace>,
    lines: u64,
    buckets: u64,
}

impl SymbolRunsShape {
    pub fn new(source: &impl RunSource, rows: u64, symbols: usize) -> Result<Self> {
        let mut layout =
            SymbolRunsShape { rows, places: vec![SymbolPlace::default(); symbols], lines: 0, buckets: 0 };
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
        self.lines * size_of::<SymbolLine>() as u64 + index_bits / 8
    }

    pub fn write(&self, out: &mut FieldWriter, source: &impl RunSource, first_rows: &[u64]) -> Result<()> {
        let mut lines = vec![SymbolLine([0; 64]); self.lines as usize];
        let mut next: Vec<usize> = self.places.iter().map(|place| place.first_line.get() as usize).collect();
        for_each_line(source, self.places.len(), |symbol, line| {
            lines[next[symbol]] = line.encode();
            next[symbol] += 1;
        })?;
        out.array(&self.places)?;
        out.array(&lines)?;
        write_packed(out, lines.iter().map(SymbolLine::first_row))?;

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
