//! Buffered output for people: lines, aligned tables and JSON.

use std::fmt;
use std::io::Write;
use std::path::Path;

use crate::failure::Outcome;
use crate::sink::Sink;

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
    pub fn table<const N: usize>(
        &mut self,
        alignments: &[u8; N],
        rows: impl IntoIterator<Item = [String; N]>,
    ) {
        let rows: Vec<[String; N]> = rows.into_iter().map(|row| row.map(|cell| printable(&cell))).collect();
        let width = |column: usize| rows.iter().map(|row| row[column].chars().count()).max().unwrap_or(0);
        let widths: [usize; N] = std::array::from_fn(width);
        for row in &rows {
            let cells = row.iter().zip(widths).zip(alignments).map(|((cell, width), alignment)| {
                let padding = " ".repeat(width - cell.chars().count());
                if *alignment == b'>' { padding + cell } else { format!("{cell}{padding}") }
            });
            self.line(cells.collect::<Vec<_>>().join("  ").trim_end());
        }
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

/// Text from a file, with its control characters escaped.
pub fn printable(text: &str) -> String {
    let mut shown = String::new();
    for character in text.chars() {
        if character.is_control() { shown.extend(character.escape_default()) } else { shown.push(character) }
    }
    shown
}
