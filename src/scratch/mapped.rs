//! A file, or part of one, mapped for reading. Its pages count as this process's memory until the map is dropped.

use std::fs::File;
use std::ops::Range;

use memmap2::{Mmap, MmapOptions};

use crate::error::Result;

pub(crate) struct MappedFile(Mmap);

impl MappedFile {
    pub fn new(file: &File) -> Result<Self> {
        Self::map(file, &MmapOptions::new())
    }

    /// `bytes` must lie inside the file.
    pub fn part(file: &File, bytes: Range<u64>) -> Result<Self> {
        Self::map(file, MmapOptions::new().offset(bytes.start).len((bytes.end - bytes.start) as usize))
    }

    fn map(file: &File, options: &MmapOptions) -> Result<Self> {
        // SAFETY: the map is read-only, and dret never changes an index's sections in place. If another
        // program does, views see damage, which they bound.
        Ok(MappedFile(unsafe { options.map(file)? }))
    }

    pub fn bytes(&self) -> &[u8] {
        &self.0
    }
}
