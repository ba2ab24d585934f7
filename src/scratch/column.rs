//! One value per row, such as the BWT symbol or the document, as runs in a spill.
//!
//! A run is an entry of a fixed number of bytes: the value above its length less one. A longer run takes
//! several entries. Fixed entries decode without a branch, which matters when runs are two rows long.

use super::{Spill, Workspace};
use crate::error::{Error, Result};
use crate::succinct::{bits_for, low_mask};

const BUFFER_ENTRIES: usize = 1 << 16;
const LEAST_LENGTH_BITS: u32 = 5;

#[derive(Clone, Copy)]
struct EntryFormat {
    bytes: usize,
    length_bits: u32,
}

impl EntryFormat {
    fn new(largest_value: u32) -> Self {
        let value_bits = bits_for(largest_value.into());
        let bytes = (value_bits + LEAST_LENGTH_BITS).div_ceil(8);
        EntryFormat { bytes: bytes as usize, length_bits: 8 * bytes - value_bits }
    }
}

pub(crate) struct Column {
    spill: Spill,
    format: EntryFormat,
    rows: u64,
    runs: u64,
}

impl Column {
    pub fn rows(&self) -> u64 {
        self.rows
    }

    /// The number of maximal runs.
    pub fn runs(&self) -> u64 {
        self.runs
    }

    pub fn reader(&self) -> ColumnReader<'_> {
        ColumnReader { column: self, buffer: Vec::new(), position: 0, end: 0, offset: 0, value: 0, left: 0 }
    }

    /// Gives the value and length of each entry. Neighbours may have the same value.
    #[inline(always)]
    pub fn try_for_each(&self, mut visit: impl FnMut(u32, u64) -> Result<()>) -> Result<()> {
        let mut reader = self.reader();
        while reader.refill()? {
            for position in (0..reader.end).step_by(self.format.bytes) {
                let (value, length) = reader.entry_at(position);
                visit(value, length)?;
            }
        }
        Ok(())
    }
}

pub(crate) struct ColumnReader<'a> {
    column: &'a Column,
    /// Entries up to `end`, and room to load a word at the last.
    buffer: Vec<u8>,
    position: usize,
    end: usize,
    offset: u64,
    value: u32,
    left: u64,
}

impl ColumnReader<'_> {
    #[inline(never)]
    fn refill(&mut self) -> Result<bool> {
        let Column { spill, format, .. } = self.column;
        self.end = (spill.len() - self.offset).min((BUFFER_ENTRIES * format.bytes) as u64) as usize;
        self.buffer.resize(self.end + 8, 0);
        spill.read_at(self.offset, &mut self.buffer[..self.end])?;
        (self.position, self.offset) = (0, self.offset + self.end as u64);
        Ok(self.end > 0)
    }

    #[inline(always)]
    fn entry_at(&self, position: usize) -> (u32, u64) {
        let EntryFormat { bytes, length_bits } = self.column.format;
        let word = self.buffer[position..].first_chunk().map_or(0, |word| u64::from_le_bytes(*word));
        let entry = word & low_mask(8 * bytes as u32);
        ((entry >> length_bits) as u32, (entry & low_mask(length_bits)) + 1)
    }

    /// Copies the next `rows` rows, which must exist.
    #[inline(always)]
    pub fn copy_to(&mut self, out: &mut ColumnWriter, mut rows: u64) -> Result<()> {
        while rows > self.left {
            out.push(self.value, self.left);
            rows -= self.left;
            if self.position == self.end {
                assert!(self.refill()?, "a column ended before its rows did");
            }
            (self.value, self.left) = self.entry_at(self.position);
            self.position += self.column.format.bytes;
        }
        out.push(self.value, rows);
        self.left -= rows;
        Ok(())
    }
}

pub(crate) struct ColumnWriter {
    column: Column,
    buffer: Vec<u8>,
    filled: usize,
    value: u32,
    length: u64,
    /// The first failed write. It waits for `finish`, so that `push` needs no check.
    failure: Option<Error>,
}

impl ColumnWriter {
    pub fn new(workspace: &Workspace, largest_value: u32) -> Self {
        let format = EntryFormat::new(largest_value);
        ColumnWriter {
            column: Column { spill: workspace.spill(), format, rows: 0, runs: 0 },
            buffer: vec![0; BUFFER_ENTRIES * format.bytes + 8],
            filled: 0,
            value: 0,
            length: 0,
            failure: None,
        }
    }

    /// Appends `length` rows, possibly none, of `value`.
    #[inline(always)]
    pub fn push(&mut self, value: u32, length: u64) {
        let EntryFormat { bytes, length_bits } = self.column.format;
        // The open run is always written, and kept only if it has ended: no branch depends on the data.
        let has_rows = length > 0;
        let has_ended = (value != self.value) & has_rows & (self.length > 0);
        if (self.length > 1 << length_bits) & has_ended {
            self.write_whole_entries();
        }
        self.write_entry(self.length);
        self.filled += bytes * usize::from(has_ended);
        self.column.runs += u64::from(has_ended);
        self.column.rows += length;
        self.length = std::hint::select_unpredictable(has_ended, 0, self.length) + length;
        self.value = std::hint::select_unpredictable(has_rows, value, self.value);
        self.flush_if_full();
    }

    #[inline(always)]
    fn write_entry(&mut self, length: u64) {
        let entry = u64::from(self.value) << self.column.format.length_bits | length.wrapping_sub(1);
        self.buffer[self.filled..][..8].copy_from_slice(&entry.to_le_bytes());
    }

    /// Shortens the open run to what one entry holds.
    #[inline(never)]
    fn write_whole_entries(&mut self) {
        let longest = 1 << self.column.format.length_bits;
        while self.length > longest {
            self.write_entry(longest);
            self.filled += self.column.format.bytes;
            self.length -= longest;
            self.flush_if_full();
        }
    }

    #[inline(always)]
    fn flush_if_full(&mut self) {
        if self.filled + 8 >= self.buffer.len() {
            self.flush();
        }
    }

    #[inline(never)]
    fn flush(&mut self) {
        if self.failure.is_none() {
            self.failure = self.column.spill.append(&self.buffer[..self.filled]).err();
        }
        self.filled = 0;
    }

    pub fn finish(mut self) -> Result<Column> {
        // A row of another value closes the last run, and is then forgotten.
        self.push(!self.value, 1);
        self.column.rows -= 1;
        self.flush();
        self.failure.map_or(Ok(self.column), Err)
    }
}
