//! Opens an index from a file, a folder of files, or bytes.

use std::fs::File;
use std::io;
use std::path::Path;

use super::{Body, Folder, Index, Views, shard_paths};
use crate::error::{Error, ErrorKind, InFile, Result};
use crate::format::{Storage, WithStorage};

/// A way to bring a file's bytes into the address space.
type Store = fn(&File) -> io::Result<Storage>;

impl Index<'static> {
    /// Maps an index file. It costs the same at any size: only the header, the table of sections and the
    /// sections' first fields are read and checked. [`verify`](Self::verify) checks the rest.
    ///
    /// The file may be replaced or deleted while it is open, as `dret build` does. It must not be changed
    /// in place: if it is cut short, the system kills the process. [`load`](Self::load) has no such rule.
    ///
    /// `path` may be a folder. Its files whose names end in `.dret` are the *shards* of one index, which answers
    /// as their merge in byte order of name would. Opening then takes time in proportion to the documents and
    /// taxa, and a query searches every shard. Only a [`Cursor`](crate::Cursor) needs a single file.
    ///
    /// # Errors
    /// [`Io`](crate::ErrorKind::Io) if the file cannot be read, [`NotAnIndex`](crate::ErrorKind::NotAnIndex),
    /// [`Damaged`](crate::ErrorKind::Damaged) if it is cut short or its header has changed, and
    /// [`Unsupported`](crate::ErrorKind::Unsupported) if it needs a newer dret. Shards whose alphabets or
    /// taxonomies contradict each other are [`InvalidInput`](crate::ErrorKind::InvalidInput).
    pub fn open(path: impl AsRef<Path>) -> Result<Self> {
        Self::from_path(path.as_ref(), Storage::map)
    }

    /// Reads an index file into memory, in one sequential pass. This suits slow or shared disks, but
    /// processes no longer share the index's memory.
    ///
    /// # Errors
    /// As [`open`](Self::open).
    pub fn load(path: impl AsRef<Path>) -> Result<Self> {
        Self::from_path(path.as_ref(), Storage::load)
    }

    /// [`open`](Self::open), for a folder that may not fit in memory: a query keeps only one shard mapped at a time.
    pub(crate) fn open_for_turns(path: &Path) -> Result<Self> {
        let mut index = Self::from_path(path, Storage::map_lightly)?;
        if let Body::Folder(folder) = &mut index.body {
            folder.takes_turns = true;
        }
        Ok(index)
    }

    pub(crate) fn open_file(path: &Path) -> Result<Self> {
        Self::from_file(path, Storage::map)
    }

    fn from_path(path: &Path, store: Store) -> Result<Self> {
        if !path.is_dir() {
            return Self::from_file(path, store);
        }
        let files = shard_paths(path)?.into_iter().map(|shard| Self::from_file(&shard, store));
        match <[Index; 1]>::try_from(files.collect::<Result<Vec<_>>>()?) {
            Ok([file]) => Ok(file),
            Err(files) => {
                Ok(Index { body: Body::Folder(Box::new(Folder::new(files)?)), path: Some(path.to_owned()) })
            }
        }
    }

    fn from_file(path: &Path, store: Store) -> Result<Self> {
        let storage = File::open(path).and_then(|file| store(&file)).in_file(path)?;
        // SAFETY: the views leave `Index` only through `views`, which ties them to a borrow of it.
        let views = unsafe { WithStorage::new(storage, |bytes| Views::open(bytes).map(Box::new)) };
        Ok(Index { body: Body::File(views.in_file(path)?), path: Some(path.to_owned()) })
    }
}

impl<'a> Index<'a> {
    /// Opens an index in bytes that the caller owns, without copying them. Any alignment works, and a
    /// multiple of 64 is fastest.
    ///
    /// # Errors
    /// As [`open`](Self::open).
    pub fn from_bytes(bytes: &'a [u8]) -> Result<Self> {
        Ok(Index { body: Body::File(WithStorage::borrowed(Box::new(Views::open(bytes)?))), path: None })
    }

    /// A second map of this file, whose pages leave the process's memory when it is dropped.
    pub(crate) fn mapped_again(&self) -> Result<Index<'static>> {
        let again = Index::open_file(self.shown_path())?;
        if again.checksum() != self.checksum() {
            return self
                .blame(Err(Error::new(ErrorKind::InvalidInput, "the index was replaced during the run")));
        }
        Ok(again)
    }

    /// Of the checksums of all sections, so that it tells indexes apart without reading them.
    pub(crate) fn checksum(&self) -> u32 {
        let mut all = crc32fast::Hasher::new();
        for file in self.files() {
            file.views().container.sections().for_each(|section| all.update(&section.crc.to_le_bytes()));
        }
        all.finalize()
    }
}
