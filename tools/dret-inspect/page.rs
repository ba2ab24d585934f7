//! Buffered output for people: lines, aligned tables and JSON.

use std::fmt;
use std::io::Write;
use std::path::Path;

use crate::failure::Outcome;
use crate::sink::Sink;
use crate::terminal::printable;

const BUFFER_BYTES: usize = 1 << 16;

/// After a failed write it drops the rest, and [`finish`](Self::finish) reports the failure.
pub struct Page {
    sink: Sink,
    buffer: Vec<u8>,
    written: Outcome,
}

impl Page {
    pub fn open(path: &Path) -> Outcome<Self> {
        Ok(Page { sink: Sink::open(path)?, buffer: Vec::new(), written: Ok(()) })
    }

    pub fn text(&mut self, text: impl fmt::Display) {
        write!(self.buffer, "{text}").expect("writing to memory cannot fail");
        if self.buffer.len() >= BUFFER_BYTES {
            self.flush();
        }
    }

    pub fn line(&mut self, text: impl fmt::Display) {
        self.text(format_args!("{text}\n"));
    }

    pub fn json(&mut self, value: &serde_json::Value) {
        self.line(format_args!("{value:#}"));
    }

    /// Aligns each column by its character in `alignments`: `<` or `>`.
    pub fn table<Row: AsRef<[String]>>(&mut self, alignments: &[u8], rows: impl IntoIterator<Item = Row>) {
        self.continue_table(alignments, &mut vec![0; alignments.len()], rows);
    }

    /// [`table`](Self::table) in parts. `widths` grow as needed.
    pub fn continue_table<Row: AsRef<[String]>>(
        &mut self,
        alignments: &[u8],
        widths: &mut [usize],
        rows: impl IntoIterator<Item = Row>,
    ) {
        let shown = |row: Row| row.as_ref().iter().map(|cell| printable(cell)).collect();
        let rows: Vec<Vec<String>> = rows.into_iter().map(shown).collect();
        for row in &rows {
            widths.iter_mut().zip(row).for_each(|(width, cell)| *width = cell.chars().count().max(*width));
        }
        for row in &rows {
            let cells = row.iter().zip(&*widths).zip(alignments).map(|((cell, width), alignment)| {
                let padding = " ".repeat(width - cell.chars().count());
                if *alignment == b'>' { padding + cell } else { format!("{cell}{padding}") }
            });
            self.line(cells.collect::<Vec<_>>().join("  ").trim_end());
        }
    }

    /// Whether there is any use in writing more.
    pub fn is_open(&self) -> bool {
        self.written.is_ok()
    }

    fn flush(&mut self) {
        let bytes = std::mem::take(&mut self.buffer);
        if self.written.is_ok() {
            self.written = self.sink.write(bytes);
        }
    }

    pub fn finish(mut self) -> Outcome {
        self.flush();
        self.written.and_then(|()| self.sink.finish())
    }
}
