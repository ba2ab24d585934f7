//! The one place that calls libsais.

use libsais_rs::libsais16;
use zerocopy::{FromBytes, Immutable, IntoBytes};

use crate::alphabet::Alphabet;
use crate::error::{Error, ErrorKind, Result};
use crate::scratch::Pages;

/// The longest text, markers included: positions are 32-bit and signed.
pub(super) const MAX_TEXT: u64 = i32::MAX as u64;

/// The most memory that sorting takes: the text, 4 bytes of suffix array, and what libsais allocates in
/// its recursion. That is a byte for a copy, or two for the buckets of a large alphabet.
pub(super) fn bytes_per_row(alphabet: Alphabet) -> u64 {
    match alphabet {
        Alphabet::Dna => 1 + 4 + 1,
        Alphabet::Protein => 1 + 4 + 2,
        _ => 2 + 4 + 2,
    }
}

/// A symbol type that libsais sorts. Only a text with nearly all 256 bytes needs `u16`.
pub(super) trait Letter: Copy + Into<u32> + FromBytes + IntoBytes + Immutable + Send + Sync {
    fn narrowed(letter: u16) -> Self;

    /// libsais's status: 0 for success.
    fn sort(text: &[Self], suffixes: &mut [i32], threads: i32) -> i32;
}

impl Letter for u8 {
    fn narrowed(letter: u16) -> u8 {
        letter as u8
    }

    fn sort(text: &[u8], suffixes: &mut [i32], threads: i32) -> i32 {
        libsais_rs::libsais_omp(text, suffixes, 0, None, threads)
    }
}

impl Letter for u16 {
    fn narrowed(letter: u16) -> u16 {
        letter
    }

    /// On one thread: with more, libsais-rs 0.2.4 indexes out of bounds on long repetitive texts.
    fn sort(text: &[u16], suffixes: &mut [i32], _: i32) -> i32 {
        libsais16::libsais16_omp(text, suffixes, 0, None, 1)
    }
}

/// The starts of the suffixes of `text`, in order.
pub(super) fn sort_suffixes<L: Letter>(text: &[L]) -> Result<Pages<i32>> {
    let mut suffixes = Pages::zeroed(text.len())?;
    match L::sort(text, &mut suffixes, rayon::current_num_threads() as i32) {
        0 => Ok(suffixes),
        status => {
            Err(Error::new(ErrorKind::Budget, format_args!("suffix sorting failed with status {status}")))
        }
    }
}
