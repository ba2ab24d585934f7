//! Reads a grammar that may be larger than the memory budget, a window of rows at a time.
//!
//! Each window maps the section anew. Dropping the map gives its pages back to the page cache, where they no longer count as
//! this process's memory.

use std::fs::File;
use std::ops::Range;

use super::Grammar;
use crate::error::Result;
use crate::format::Section;
use crate::scratch::MappedFile;

/// A pass has at most this many windows. The tables that it reads at random are faulted in once for each.
const WINDOWS: u64 = 64;
/// A window is a multiple of this many rows, so that no block or list of blocks spans two.
const WINDOW_STEP: u64 = 1 << 20;

pub(crate) struct GrammarOnDisk<'f> {
    file: &'f File,
    /// Its bytes are not read through this.
    section: Section<'f>,
    rows: u64,
}

impl<'f> GrammarOnDisk<'f> {
    /// `section` is the grammar's in `file`.
    pub fn new(file: &'f File, section: Section<'f>, rows: u64) -> Self {
        GrammarOnDisk { file, section, rows }
    }

    /// How many of `items` are in one window.
    pub fn window(items: u64) -> u64 {
        items.div_ceil(WINDOWS).max(1).next_multiple_of(WINDOW_STEP)
    }

    fn windows(items: u64) -> impl Iterator<Item = Range<u64>> {
        let window = Self::window(items);
        (0..items).step_by(window as usize).map(move |start| start..items.min(start + window))
    }

    fn map(&self, bytes: Range<u64>) -> Result<MappedFile> {
        MappedFile::part(self.file, self.section.offset + bytes.start..self.section.offset + bytes.end)
    }

    /// Lends the grammar to `read`. What that touches stays in memory until it returns.
    pub fn read<T>(&self, read: impl FnOnce(&Grammar) -> Result<T>) -> Result<T> {
        let map = self.map(0..self.section.length)?;
        read(&Grammar::open(&Section { bytes: map.bytes(), ..self.section }, self.rows)?)
    }

    /// Calls `visit` with each window of rows in turn.
    pub fn for_each_window(&self, mut visit: impl FnMut(&Grammar, Range<u64>) -> Result<()>) -> Result<()> {
        Self::windows(self.rows).try_for_each(|rows| self.read(|grammar| visit(grammar, rows)))
    }

    pub fn check_crc(&self) -> Result<()> {
        let mut crc = crc32fast::Hasher::new();
        for bytes in Self::windows(self.section.length) {
            crc.update(self.map(bytes)?.bytes());
        }
        self.section.expect_crc(crc.finalize())
    }
}
