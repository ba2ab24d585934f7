//! A *spill* is a growing string of bytes that moves to a temporary file once it outgrows a small buffer.

use std::fs::File;
use std::io::{self, Read, Seek, SeekFrom, Write};
use std::path::{Path, PathBuf};
use std::sync::Arc;

use crate::error::{Error, InFile, Result};

/// The tail that a spill holds in memory, and the size of a sequential read.
const BUFFER_BYTES: usize = 1 << 18;

/// The folder for a build's temporary files. They have no names, so even a kill leaves none behind.
#[derive(Clone)]
pub(crate) struct Workspace {
    folder: Arc<PathBuf>,
}

impl Workspace {
    /// Fails now if no file can be made in `folder`.
    pub fn new(folder: &Path) -> Result<Self> {
        let workspace = Workspace { folder: Arc::new(folder.to_owned()) };
        tempfile::tempfile_in(folder).map_err(|cause| workspace.failure(cause)).in_file(folder)?;
        Ok(workspace)
    }

    pub fn folder(&self) -> &Path {
        &self.folder
    }

    pub fn spill(&self) -> Spill {
        Spill { workspace: self.clone(), file: None, file_bytes: 0, tail: Vec::new() }
    }

    /// A temporary file of all that `reader` gives. `name` is the reader's, for its errors.
    pub fn copy_of(&self, mut reader: impl Read, name: &Path) -> Result<File> {
        let mut file = tempfile::tempfile_in(&*self.folder).map_err(|cause| self.error(cause))?;
        let mut piece = Vec::new();
        while reader.by_ref().take(BUFFER_BYTES as u64).read_to_end(&mut piece).in_file(name)? > 0 {
            file.write_all(&piece).map_err(|cause| self.error(cause))?;
            piece.clear();
        }
        Ok(file)
    }

    fn failure(&self, cause: io::Error) -> io::Error {
        io::Error::new(cause.kind(), format!("cannot use a temporary file here: {cause}"))
    }

    fn error(&self, cause: io::Error) -> Error {
        Error::from(self.failure(cause)).in_file(&*self.folder)
    }
}

#[cfg(unix)]
fn read_exact_at(file: &File, offset: u64, buffer: &mut [u8]) -> io::Result<()> {
    std::os::unix::fs::FileExt::read_exact_at(file, buffer, offset)
}

/// Without reads at an offset, threads take turns to seek and read.
#[cfg(not(unix))]
fn read_exact_at(mut file: &File, offset: u64, buffer: &mut [u8]) -> io::Result<()> {
    static TURN: std::sync::Mutex<()> = std::sync::Mutex::new(());
    let _turn = TURN.lock().unwrap_or_else(|poisoned| poisoned.into_inner());
    file.seek(SeekFrom::Start(offset))?;
    file.read_exact(buffer)
}

/// Append-only bytes that can be read back at any offset, by several threads.
pub(crate) struct Spill {
    workspace: Workspace,
    file: Option<File>,
    file_bytes: u64,
    tail: Vec<u8>,
}

impl Spill {
    pub fn len(&self) -> u64 {
        self.file_bytes + self.tail.len() as u64
    }

    #[inline]
    pub fn append(&mut self, bytes: &[u8]) -> Result<()> {
        if self.tail.len() + bytes.len() <= BUFFER_BYTES {
            self.tail.extend_from_slice(bytes);
            return Ok(());
        }
        self.write_out(bytes).map_err(|cause| self.workspace.error(cause))
    }

    fn write_out(&mut self, bytes: &[u8]) -> io::Result<()> {
        let file = match &mut self.file {
            Some(file) => file,
            none => none.insert(tempfile::tempfile_in(&*self.workspace.folder)?),
        };
        file.seek(SeekFrom::Start(self.file_bytes))?;
        file.write_all(&self.tail)?;
        file.write_all(bytes)?;
        self.file_bytes += (self.tail.len() + bytes.len()) as u64;
        self.tail.clear();
        Ok(())
    }

    /// Fills `buffer` from `offset`, which must leave that many bytes.
    pub fn read_at(&self, offset: u64, buffer: &mut [u8]) -> Result<()> {
        let in_file = self.file_bytes.saturating_sub(offset).min(buffer.len() as u64);
        let (front, back) = buffer.split_at_mut(in_file as usize);
        if let Some(file) = self.file.as_ref().filter(|_| !front.is_empty()) {
            read_exact_at(file, offset, front).map_err(|cause| self.workspace.error(cause))?;
        }
        back.copy_from_slice(&self.tail[offset.saturating_sub(self.file_bytes) as usize..][..back.len()]);
        Ok(())
    }

    /// Gives all the bytes in order, a piece at a time.
    pub fn for_each_piece(&self, mut visit: impl FnMut(&[u8]) -> Result<()>) -> Result<()> {
        let mut buffer = vec![0; self.len().min(BUFFER_BYTES as u64) as usize];
        for offset in (0..self.len()).step_by(BUFFER_BYTES) {
            let piece = &mut buffer[..(self.len() - offset).min(BUFFER_BYTES as u64) as usize];
            self.read_at(offset, piece)?;
            visit(piece)?;
        }
        Ok(())
    }
}

impl Write for Spill {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.append(bytes).map_err(io::Error::other)?;
        Ok(bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}
