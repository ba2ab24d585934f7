//! One value per row, such as the BWT symbol or the document, stored as runs in a temporary file.
//!
//! A run is an entry of a fixed number of bytes: the value above its length less one. A longer run takes
//! several entries. Fixed entries decode without a branch, which matters when runs are two rows long.

use std::ops::Range;

use super::{Spill, Workspace};
use crate::error::{Error, Result};
use crate::succinct::{bits_for, low_mask};

const BUFFER_ENTRIES: usize = 1 << 16;
const LEAST_LENGTH_BITS: u32 = 5;
/// Entries that a search for small values passes over at once.
const SKIPPED_ENTRIES: usize = 64;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) struct EntryFormat {
    bytes: usize,
    length_bits: u32,
}

impl EntryFormat {
    fn new(largest_value: u32) -> Self {
        let value_bits = bits_for(largest_value.into());
        let bytes = (value_bits + LEAST_LENGTH_BITS).div_ceil(8);
        EntryFormat { bytes: bytes as usize, length_bits: 8 * bytes - value_bits }
    }

    /// The value and length of the entry that starts `bytes`, which must hold a whole word.
    #[inline(always)]
    fn read(self, bytes: &[u8]) -> (u32, u64) {
        let word = bytes.first_chunk().map_or(0, |word| u64::from_le_bytes(*word));
        let entry = word & low_mask(8 * self.bytes as u32);
        ((entry >> self.length_bits) as u32, (entry & low_mask(self.length_bits)) + 1)
    }

    /// Overwrites a whole word.
    #[inline(always)]
    fn write(self, bytes: &mut [u8], value: u32, length: u64) {
        let entry = u64::from(value) << self.length_bits | length.wrapping_sub(1);
        bytes[..8].copy_from_slice(&entry.to_le_bytes());
    }

    /// Encodes a row for each of `items`, apart from any writer, so that threads can share the work.
    #[inline(always)]
    pub fn encode<T: Copy>(self, items: &[T], value_of: impl Fn(T) -> u32) -> EncodedRows {
        let values: Vec<u32> = items.iter().map(|&item| value_of(item)).collect();
        let first = values.chunk_by(u32::eq).next().unwrap_or_default();
        let last = values[first.len()..].chunk_by(u32::eq).next_back().unwrap_or_default();
        let middle = &values[first.len()..values.len() - last.len()];
        let mut entries = vec![0; middle.len() * self.bytes + 8];
        let (mut filled, mut length) = (0, 0);
        for two in values[first.len()..].windows(2).take(middle.len()) {
            length += 1;
            self.write(&mut entries[filled..], two[0], length);
            let is_whole = (two[0] != two[1]) | (length == 1 << self.length_bits);
            filled += self.bytes * usize::from(is_whole);
            length = std::hint::select_unpredictable(is_whole, 0, length);
        }
        entries.truncate(filled);
        let ends = [first, last].map(|run| (run.first().copied().unwrap_or(0), run.len() as u64));
        let changes = values[first.len()..].windows(2).filter(|two| two[0] != two[1]).count();
        EncodedRows { ends, entries, middle_rows: middle.len() as u64, middle_runs: changes as u64 }
    }
}

/// Rows for [`ColumnWriter::append`].
pub(crate) struct EncodedRows {
    /// The value and length of the first and the last run, which may join their neighbours in the column.
    ends: [(u32, u64); 2],
    /// The runs between these two.
    entries: Vec<u8>,
    middle_rows: u64,
    middle_runs: u64,
}

pub(crate) struct Column {
    spill: Spill,
    format: EntryFormat,
    rows: u64,
    runs: u64,
    /// Places to start reading from, one for each write: a row, and the offset of the entry that starts with it.
    landmarks: Vec<(u64, u64)>,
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
                let (value, length) = self.format.read(&reader.buffer[position..]);
                visit(value, length)?;
            }
        }
        Ok(())
    }

    /// The same for the entries of some rows, cut to fit.
    #[inline(always)]
    pub fn try_for_each_in(
        &self,
        rows: Range<u64>,
        mut visit: impl FnMut(u32, u64) -> Result<()>,
    ) -> Result<()> {
        let (mut row, offset) =
            self.landmarks[self.landmarks.partition_point(|&(row, _)| row <= rows.start) - 1];
        let mut reader = ColumnReader { offset, ..self.reader() };
        while !rows.is_empty() && reader.refill()? {
            for position in (0..reader.end).step_by(self.format.bytes) {
                let (value, length) = self.format.read(&reader.buffer[position..]);
                let start = row.max(rows.start);
                row += length;
                if row >= rows.end {
                    return visit(value, rows.end - start);
                }
                if row > start {
                    visit(value, row - start)?;
                }
            }
        }
        Ok(())
    }

    /// Gives the value, first row and length of each entry whose value is below `bound`.
    #[inline(always)]
    pub fn for_each_below(&self, bound: u32, mut visit: impl FnMut(u32, u64, u64)) -> Result<()> {
        let (format, mut reader, mut row) = (self.format, self.reader(), 0);
        while reader.refill()? {
            for start in (0..reader.end).step_by(SKIPPED_ENTRIES * format.bytes) {
                let end = reader.end.min(start + SKIPPED_ENTRIES * format.bytes);
                // Entries of one byte, as DNA has, are compared and added up in vectors.
                if format.bytes == 1
                    && let Ok(entries) = <&[u8; SKIPPED_ENTRIES]>::try_from(&reader.buffer[start..end])
                    && u32::from(entries.iter().copied().fold(u8::MAX, u8::min)) >> format.length_bits
                        >= bound
                {
                    let mask = low_mask(format.length_bits) as u8;
                    row += u64::from(entries.iter().map(|entry| u16::from(entry & mask) + 1).sum::<u16>());
                    continue;
                }
                for position in (start..end).step_by(format.bytes) {
                    let (value, length) = format.read(&reader.buffer[position..]);
                    if value < bound {
                        visit(value, row, length);
                    }
                    row += length;
                }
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

    /// Copies entries as they are, while each has fewer than `rows` rows to go and joins no other.
    /// Returns the rows still to go. It is several times faster than pushing them.
    #[inline(always)]
    fn copy_entries(&mut self, out: &mut ColumnWriter, mut rows: u64) -> u64 {
        let format = self.column.format;
        debug_assert!(format == out.column.format);
        let (mut open_value, mut open_length) = (out.value, out.length);
        if !(1..=1 << format.length_bits).contains(&open_length) {
            return rows;
        }
        let (source, target) = (&self.buffer[self.position..], &mut out.buffer[out.filled..]);
        let (limit, wanted) = ((self.end - self.position).min(target.len() - 8), rows);
        let (mut copied, mut entries) = (0, 0);
        while copied < limit {
            let (value, length) = format.read(&source[copied..]);
            if length >= rows || value == open_value {
                break;
            }
            format.write(&mut target[copied..], open_value, open_length);
            (open_value, open_length) = (value, length);
            (copied, entries, rows) = (copied + format.bytes, entries + 1, rows - length);
        }
        self.position += copied;
        (out.value, out.length) = (open_value, open_length);
        out.filled += copied;
        out.column.runs += entries;
        out.column.rows += wanted - rows;
        out.flush_if_full();
        rows
    }

    /// Copies the next `rows` rows, which must exist.
    #[inline(always)]
    pub fn copy_to(&mut self, out: &mut ColumnWriter, mut rows: u64) -> Result<()> {
        while rows > self.left {
            out.push(self.value, self.left);
            rows = self.copy_entries(out, rows - self.left);
            if self.position == self.end {
                assert!(self.refill()?, "a column ended before its rows did");
            }
            (self.value, self.left) = self.column.format.read(&self.buffer[self.position..]);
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
            column: Column { spill: workspace.spill(), format, rows: 0, runs: 0, landmarks: vec![(0, 0)] },
            buffer: vec![0; BUFFER_ENTRIES * format.bytes + 8],
            filled: 0,
            value: 0,
            length: 0,
            failure: None,
        }
    }

    pub fn format(&self) -> EntryFormat {
        self.column.format
    }

    /// Appends rows that were encoded in this writer's [`format`](Self::format).
    pub fn append(&mut self, rows: &EncodedRows) {
        let [(first_value, first_length), (last_value, last_length)] = rows.ends;
        self.push(first_value, first_length);
        // This closes the first run. The last stays open, and the runs between them are put before it.
        if rows.middle_rows > 0 {
            self.push(!first_value, last_length);
            self.value = last_value;
            self.column.rows += rows.middle_rows;
            self.column.runs += rows.middle_runs;
            self.write_out(&rows.entries);
        } else {
            self.push(last_value, last_length);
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
        self.column.format.write(&mut self.buffer[self.filled..], self.value, length);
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
        self.write_out(&[]);
    }

    /// Writes the buffer and then `more`, which must leave only the open run unwritten.
    fn write_out(&mut self, more: &[u8]) {
        let Column { spill, rows, landmarks, .. } = &mut self.column;
        if self.failure.is_none() {
            self.failure = spill.append(&self.buffer[..self.filled]).and_then(|()| spill.append(more)).err();
        }
        landmarks.push((*rows - self.length, spill.len()));
        self.filled = 0;
    }

    pub fn finish(mut self) -> Result<Column> {
        // A row of another value closes the last run, and is then forgotten.
        self.push(!self.value, 1);
        self.flush();
        self.column.rows -= 1;
        self.failure.map_or(Ok(self.column), Err)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn expanded(column: &Column) -> Vec<u32> {
        let mut values = Vec::new();
        let push = |value, length| {
            values.extend(std::iter::repeat_n(value, length as usize));
            Ok(())
        };
        column.try_for_each(push).unwrap();
        values
    }

    /// Long enough to cross the ends of the buffers, which no small index does.
    #[test]
    fn copies_and_searches_agree_with_a_plain_array() {
        let workspace = Workspace::new(&std::env::temp_dir()).unwrap();
        let mut state = 1u64;
        let mut below = |bound: u64| {
            state = state.wrapping_mul(6_364_136_223_846_793_005).wrapping_add(1);
            (state >> 33) % bound
        };
        for largest in [5, 300, 100_000] {
            let mut writer = ColumnWriter::new(&workspace, largest);
            for _ in 0..4 * BUFFER_ENTRIES {
                let value = if below(200) == 0 { 0 } else { largest - below(4) as u32 };
                writer.push(value, if below(500) == 0 { below(300) } else { below(4) });
            }
            let column = writer.finish().unwrap();
            let values = expanded(&column);

            let mut rare = Vec::new();
            column.for_each_below(2, |_, row, length| rare.extend(row..row + length)).unwrap();
            assert!(rare.into_iter().eq((0..column.rows()).filter(|&row| values[row as usize] < 2)));

            let mut appended = ColumnWriter::new(&workspace, largest);
            let mut rest = &values[..];
            while !rest.is_empty() {
                let longest = [2, 10, 5000][below(3) as usize];
                let piece = rest.split_off(..rest.len().min(below(longest) as usize)).unwrap();
                appended.append(&appended.format().encode(piece, |value| value));
            }
            let appended = appended.finish().unwrap();
            assert!(expanded(&appended) == values);
            assert_eq!((appended.rows(), appended.runs()), (column.rows(), column.runs()));
            for source in [&column, &appended].repeat(10) {
                let start = below(column.rows());
                let (rows, mut found) = (start..column.rows().min(start + below(200_000)), Vec::new());
                let push = |value, length| {
                    found.extend(std::iter::repeat_n(value, length as usize));
                    Ok(())
                };
                source.try_for_each_in(rows.clone(), push).unwrap();
                assert!(found == values[rows.start as usize..rows.end as usize]);
            }

            let (mut reader, mut copy) = (column.reader(), ColumnWriter::new(&workspace, largest));
            let (mut expected, mut rest) = (Vec::new(), &values[..]);
            while !rest.is_empty() {
                let piece = rest.split_off(..rest.len().min(below(100) as usize)).unwrap();
                reader.copy_to(&mut copy, piece.len() as u64).unwrap();
                copy.push(largest, 1);
                expected.extend(piece.iter().chain([&largest]));
            }
            let copy = copy.finish().unwrap();
            assert!(expanded(&copy) == expected);
            assert_eq!(copy.rows(), expected.len() as u64);
            assert_eq!(copy.runs(), expected.chunk_by(u32::eq).count() as u64);
        }
    }
}
