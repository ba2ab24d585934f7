//! A mapped file that is read from end to end without all of it becoming resident.

use std::fs::File;

use memmap2::Mmap;

use crate::error::Result;

/// A pass lets go of its pages this many times. Tables that it reads at random are faulted in as often.
const WINDOWS: u64 = 64;
const LEAST_WINDOW: u64 = 1 << 20;

pub(crate) struct MappedFile(Mmap);

impl MappedFile {
    pub fn new(file: &File) -> Result<Self> {
        // SAFETY: the map is read-only, and dret never changes an index's sections in place. If another
        // program does, views see damage, which they bound.
        Ok(MappedFile(unsafe { Mmap::map(file)? }))
    }

    pub fn bytes(&self) -> &[u8] {
        &self.0
    }

    /// How many of `items` a pass takes between two releases.
    pub fn window(items: u64) -> u64 {
        (items / WINDOWS).max(LEAST_WINDOW)
    }

    /// Hands the pages that were read back to the page cache, where they stop counting as ours.
    pub fn release(&self) {
        #[cfg(unix)]
        // SAFETY: the map is shared and read-only, so the same bytes come back when they are next read.
        let _ = unsafe { self.0.unchecked_advise(memmap2::UncheckedAdvice::DontNeed) };
    }

    /// A function for a pass over `items` to call with its place, which releases after every window.
    pub fn releaser(&self, items: u64) -> impl FnMut(u64) {
        let mut released = 0;
        move |reached| {
            if reached - released >= Self::window(items) {
                self.release();
                released = reached;
            }
        }
    }
}
