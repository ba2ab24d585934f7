//! Blocks of bytes, one after another in a file, each with its length and checksum.

use std::fs::File;
use std::io::{self, BufReader, Read, Seek};
use std::path::{Path, PathBuf};

use crate::failure::{Failure, Outcome, WithPath};

/// The bytes that stand before a block: its length in 8, and its checksum in 4.
pub fn frame(block: &[u8]) -> Vec<u8> {
    [&(block.len() as u64).to_le_bytes()[..], &crc32fast::hash(block).to_le_bytes()].concat()
}

/// A file in `folder`, or in the system's temporary folder, that is gone once it is closed. The path is for errors.
pub fn temporary_file(folder: Option<&Path>) -> Outcome<(File, PathBuf)> {
    let folder = folder.map_or_else(std::env::temp_dir, Path::to_owned);
    match tempfile::tempfile_in(&folder) {
        Ok(file) => Ok((file, folder)),
        Err(error) => {
            Err(Failure::in_file(&folder, format_args!("no temporary file can be made here: {error}")))
        }
    }
}

/// Keeps blocks in a temporary file until they are read back.
pub struct BlockWriter {
    file: File,
    folder: PathBuf,
}

impl BlockWriter {
    pub fn new(folder: Option<&Path>) -> Outcome<Self> {
        temporary_file(folder).map(|(file, folder)| BlockWriter { file, folder })
    }

    pub fn push(&mut self, block: &[u8]) -> Outcome {
        use io::Write;
        self.file.write_all(&frame(block)).and_then(|()| self.file.write_all(block)).with_path(&self.folder)
    }

    pub fn into_reader(mut self) -> Outcome<BlockReader> {
        self.file.rewind().with_path(&self.folder)?;
        Ok(BlockReader { file: BufReader::new(self.file), path: self.folder })
    }
}

pub struct BlockReader {
    file: BufReader<File>,
    pub path: PathBuf,
}

impl BlockReader {
    pub fn open(path: &Path) -> Outcome<Self> {
        Ok(BlockReader { file: BufReader::new(File::open(path).with_path(path)?), path: path.to_owned() })
    }

    /// Replaces `block` by the next one. False after the last.
    pub fn read(&mut self, block: &mut Vec<u8>) -> Outcome<bool> {
        // The block grows only as bytes come, so a damaged length takes no more memory than the file has.
        let mut take = |length: u64, bytes: &mut Vec<u8>| {
            bytes.clear();
            self.file.by_ref().take(length).read_to_end(bytes).with_path(&self.path)
        };
        let mut stored_frame = Vec::new();
        if take(frame(&[]).len() as u64, &mut stored_frame)? == 0 {
            return Ok(false);
        }
        take(stored_frame.first_chunk().copied().map_or(0, u64::from_le_bytes), block)?;
        if frame(block) != stored_frame {
            return Err(Failure::in_file(&self.path, "the file is damaged or cut short"));
        }
        Ok(true)
    }
}
