//! Succinct structures whose bytes are part of the file format.
//!
//! Each is a view that borrows its bytes, with an encoder beside it. Positions count from 0, and
//! `rank(i)` leaves out position `i`. On damaged bytes a view may give a wrong value, but it never
//! panics, loops without bound or reads outside its bytes.

mod bit_vector;
mod elias_fano;
mod packed;
mod range_minimum;
#[cfg_attr(not(feature = "build"), allow(dead_code))]
mod scratch_arrays;
mod shifted_copies;
#[cfg(all(test, feature = "build"))]
pub(crate) mod testing;
mod wavelet_matrix;

pub(crate) use bit_vector::{BitVector, ones_in_word};
pub(crate) use elias_fano::EliasFano;
pub(crate) use range_minimum::{RangeMinimum, RangeMinimumCheck};
pub(crate) use scratch_arrays::{BitArray, PackedArray};
pub(crate) use shifted_copies::{Phrase, ShiftedCopies};
pub(crate) use wavelet_matrix::WaveletMatrix;
#[cfg(feature = "build")]
pub(crate) use {
    bit_vector::write_bit_vector, elias_fano::EliasFanoEncoder, range_minimum::RangeMinimumEncoder,
    shifted_copies::ShiftedCopiesEncoder, wavelet_matrix::write_wavelet_matrix,
};

pub(crate) use packed::{BitWriter, Packed, bits_for, low_mask, read_bits, write_packed, write_packed_from};

/// The look-ups that are kept in flight together, so that their cache misses overlap.
pub(crate) const LANES: usize = 32;

/// One of two cache misses, of which the second's address comes with the first.
#[derive(Clone, Copy)]
pub(crate) enum Miss {
    First,
    Second,
}

#[cfg(test)]
thread_local! {
    /// The words that views have read: a measure of a query's work that no method reports of itself.
    pub(crate) static READS: std::cell::Cell<u64> = const { std::cell::Cell::new(0) };
}

/// Does nothing outside this crate's unit tests.
#[inline(always)]
pub(crate) fn count_read() {
    #[cfg(test)]
    READS.set(READS.get() + 1);
}

/// Asks the processor to fetch the cache line of `items[index]`. Any index is harmless.
#[inline(always)]
pub(crate) fn prefetch<T>(items: &[T], index: usize) {
    let address = items.as_ptr().wrapping_add(index);
    #[cfg(target_arch = "x86_64")]
    // SAFETY: a prefetch never faults, and every x86-64 processor has the instruction.
    unsafe {
        std::arch::x86_64::_mm_prefetch::<{ std::arch::x86_64::_MM_HINT_T0 }>(address.cast());
    }
    #[cfg(target_arch = "aarch64")]
    // SAFETY: a prefetch never faults and changes no register.
    unsafe {
        std::arch::asm!("prfm pldl1keep, [{0}]", in(reg) address, options(nostack, readonly, preserves_flags));
    }
    #[cfg(not(any(target_arch = "x86_64", target_arch = "aarch64")))]
    let _ = address;
}
