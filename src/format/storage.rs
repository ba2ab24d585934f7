//! The memory that an index lives in: a mapped file, or a copy of it.

use std::fs::File;
use std::io::{self, Read};

use memmap2::{Mmap, MmapMut};

use super::layout::MAGIC;
use crate::error::Result;

const PAGE: usize = 4096;

/// Page-aligned bytes that never move.
pub(crate) struct Storage {
    map: Mmap,
    length: usize,
}

impl Storage {
    /// Maps a regular file. Anything else, such as a pipe, is read into memory.
    pub fn map(file: &File) -> io::Result<Self> {
        if !file.metadata()?.is_file() {
            return Self::load(file);
        }
        // SAFETY: the map is read-only, and dret replaces an index by renaming, never in place. If another
        // program changes the file, views see damage, which they bound; `Index::open` documents truncation.
        let map = unsafe { Mmap::map(file)? };
        Ok(Storage { length: map.len(), map })
    }

    /// [`map`](Self::map) for a file of which little may be read. In huge pages, each of the few places that
    /// opening reads would count as 2 MiB of the process's memory.
    pub fn map_lightly(file: &File) -> io::Result<Self> {
        let storage = Self::map(file)?;
        #[cfg(target_os = "linux")]
        let _ = storage.map.advise(memmap2::Advice::NoHugePage);
        Ok(storage)
    }

    /// Reads a file into memory, in one sequential pass.
    pub fn load(mut file: &File) -> io::Result<Self> {
        let metadata = file.metadata()?;
        if metadata.is_file() {
            return Self::filled(metadata.len() as usize, |memory| file.read_exact(memory));
        }
        let mut bytes = Vec::new();
        file.take(MAGIC.len() as u64).read_to_end(&mut bytes)?;
        // A stream that is no index may have no end either.
        if bytes == MAGIC {
            file.read_to_end(&mut bytes)?;
        }
        Self::copy_of(&bytes)
    }

    pub fn copy_of(mut bytes: &[u8]) -> io::Result<Self> {
        Self::filled(bytes.len(), |memory| bytes.read_exact(memory))
    }

    /// `length` bytes that `fill` writes, in huge pages where the system has them.
    fn filled(length: usize, fill: impl FnOnce(&mut [u8]) -> io::Result<()>) -> io::Result<Self> {
        let mut memory = MmapMut::map_anon(length.max(1))?;
        // Only a hint: without huge pages, queries miss the TLB more often.
        #[cfg(target_os = "linux")]
        let _ = memory.advise(memmap2::Advice::HugePage);
        fill(&mut memory[..length])?;
        Ok(Storage { map: memory.make_read_only()?, length })
    }

    pub fn bytes(&self) -> &[u8] {
        &self.map[..self.length]
    }

    /// Asks that pages which are not cached yet be read as huge ones. Linux otherwise caches them as small
    /// pages, and each later process then pays a page fault for every 64 KiB that it touches.
    pub fn prefer_huge_pages(&self) {
        #[cfg(target_os = "linux")]
        let _ = self.map.advise(memmap2::Advice::HugePage);
    }

    /// Brings every page in, from first to last.
    pub fn prefault(&self) {
        self.prefer_huge_pages();
        #[cfg(target_os = "linux")]
        if self.map.advise(memmap2::Advice::PopulateRead).is_ok() {
            return;
        }
        for page in self.bytes().chunks(PAGE) {
            std::hint::black_box(page[0]);
        }
    }
}

/// Views, and the storage that they borrow from.
pub(crate) struct WithStorage<V> {
    // Declared first, so that it is dropped before the storage.
    views: V,
    storage: Option<Storage>,
}

impl<V> WithStorage<V> {
    /// Views of bytes that someone else keeps alive.
    pub fn borrowed(views: V) -> Self {
        WithStorage { views, storage: None }
    }

    /// # Safety
    /// The bytes given to `parse` live only as long as the result. The caller must shorten the lifetime
    /// of anything it takes from [`views`](Self::views) to a borrow of the result.
    pub unsafe fn new(storage: Storage, parse: impl FnOnce(&'static [u8]) -> Result<V>) -> Result<Self> {
        // SAFETY: a map's address does not change when it moves, and the caller bounds the lifetime.
        let bytes = unsafe { &*std::ptr::from_ref(storage.bytes()) };
        Ok(WithStorage { views: parse(bytes)?, storage: Some(storage) })
    }

    pub fn views(&self) -> &V {
        &self.views
    }

    #[cfg(feature = "build")]
    pub fn views_mut(&mut self) -> &mut V {
        &mut self.views
    }

    pub fn storage(&self) -> Option<&Storage> {
        self.storage.as_ref()
    }
}
