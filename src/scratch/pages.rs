//! Large arrays that are mapped directly from the operating system, without the allocator.

use std::marker::PhantomData;
use std::ops::{Deref, DerefMut};
use std::sync::atomic::{AtomicU32, AtomicU64};

use memmap2::MmapMut;
use zerocopy::{FromBytes, Immutable, IntoBytes};

use crate::error::{Error, ErrorKind, Result};

/// A zeroed array. Unlike a `Vec`, it asks for huge pages, which halve the cost of random access; it
/// gives its memory back when dropped, as a budget needs; and a refusal is an error, not an abort.
pub(crate) struct Pages<T> {
    memory: MmapMut,
    bytes: usize,
    item: PhantomData<T>,
}

impl<T> Pages<T> {
    pub fn zeroed(len: usize) -> Result<Self> {
        let bytes = len * size_of::<T>();
        let memory = MmapMut::map_anon(bytes.max(1)).map_err(|cause| {
            Error::new(
                ErrorKind::Budget,
                format_args!(
                    "cannot get {bytes} bytes of memory ({cause}): give the option `memory` a lower value"
                ),
            )
        })?;
        #[cfg(target_os = "linux")]
        let _ = memory.advise(memmap2::Advice::HugePage);
        Ok(Pages { memory, bytes, item: PhantomData })
    }
}

impl<T: FromBytes + Immutable> Deref for Pages<T> {
    type Target = [T];

    #[inline]
    fn deref(&self) -> &[T] {
        <[T]>::ref_from_bytes(&self.memory[..self.bytes]).expect("pages are aligned for any integer")
    }
}

impl<T: FromBytes + IntoBytes + Immutable> DerefMut for Pages<T> {
    #[inline]
    fn deref_mut(&mut self) -> &mut [T] {
        <[T]>::mut_from_bytes(&mut self.memory[..self.bytes]).expect("pages are aligned for any integer")
    }
}

impl Pages<u32> {
    /// The words, for threads to share.
    pub fn as_atomics(&mut self) -> &[AtomicU32] {
        <[AtomicU32]>::mut_from_bytes(&mut self.memory[..self.bytes])
            .expect("pages are aligned for any integer")
    }
}

impl Pages<u64> {
    /// The words, for threads to share.
    pub fn as_atomics(&mut self) -> &[AtomicU64] {
        <[AtomicU64]>::mut_from_bytes(&mut self.memory[..self.bytes])
            .expect("pages are aligned for any integer")
    }
}
