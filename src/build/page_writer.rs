//! Writes a file a whole huge page at a time.
//!
//! Linux caches a file in pieces as large as the aligned writes that made it. So a new index maps in huge
//! pages at once, as it would after a read from disk, and queries miss the TLB less often.

use std::fs::File;
use std::io::{self, Seek, SeekFrom, Write};

const HUGE_PAGE: usize = 2 << 20;

/// What is not flushed is lost.
pub(super) struct PageWriter<'f> {
    file: &'f File,
    /// Where in the file the buffer goes.
    position: u64,
    buffer: Vec<u8>,
}

impl<'f> PageWriter<'f> {
    /// `file` must stand at its start.
    pub fn new(file: &'f File) -> Self {
        PageWriter { file, position: 0, buffer: Vec::with_capacity(HUGE_PAGE) }
    }

    pub fn file(&self) -> &'f File {
        self.file
    }

    fn room(&self) -> usize {
        HUGE_PAGE - (self.position % HUGE_PAGE as u64) as usize - self.buffer.len()
    }
}

impl Write for PageWriter<'_> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        if self.room() == 0 {
            self.flush()?;
        }
        let taken = bytes.len().min(self.room());
        self.buffer.extend_from_slice(&bytes[..taken]);
        Ok(taken)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.file.write_all(&self.buffer)?;
        self.position += self.buffer.len() as u64;
        self.buffer.clear();
        Ok(())
    }
}

impl Seek for PageWriter<'_> {
    fn seek(&mut self, to: SeekFrom) -> io::Result<u64> {
        self.flush()?;
        self.position = self.file.seek(to)?;
        Ok(self.position)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn bytes_arrive_in_order_across_pages_and_seeks() {
        let file = tempfile::NamedTempFile::new().unwrap();
        let mut bytes: Vec<u8> = (0..2 * HUGE_PAGE + 99).map(|at| (at % 251) as u8).collect();
        let mut writer = PageWriter::new(file.as_file());
        bytes.chunks(700_001).for_each(|piece| writer.write_all(piece).unwrap());
        writer.seek(SeekFrom::Start(HUGE_PAGE as u64 - 1)).unwrap();
        writer.write_all(b"new").unwrap();
        writer.flush().unwrap();
        bytes[HUGE_PAGE - 1..][..3].copy_from_slice(b"new");
        assert!(std::fs::read(file.path()).unwrap() == bytes);
    }
}
