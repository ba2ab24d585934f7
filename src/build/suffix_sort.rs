//! The one place that calls libsais, and a check of what it returns.
//!
//! It runs on one thread. With more, libsais-rs 0.2.4 sorts some repetitive byte texts wrongly without
//! any error, and panics on long 16-bit ones.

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
    fn sort(text: &[Self], suffixes: &mut [i32]) -> i32;
}

impl Letter for u8 {
    fn narrowed(letter: u16) -> u8 {
        letter as u8
    }

    fn sort(text: &[u8], suffixes: &mut [i32]) -> i32 {
        libsais_rs::libsais_omp(text, suffixes, 0, None, 1)
    }
}

impl Letter for u16 {
    fn narrowed(letter: u16) -> u16 {
        letter
    }

    fn sort(text: &[u16], suffixes: &mut [i32]) -> i32 {
        libsais16::libsais16_omp(text, suffixes, 0, None, 1)
    }
}

/// The starts of the suffixes of `text`, in order.
pub(super) fn sort_suffixes<L: Letter>(text: &[L]) -> Result<Pages<i32>> {
    let mut suffixes = Pages::zeroed(text.len())?;
    match L::sort(text, &mut suffixes) {
        0 => Ok(suffixes),
        status => {
            Err(Error::new(ErrorKind::Budget, format_args!("suffix sorting failed with status {status}")))
        }
    }
}

/// Proves a suffix array right in one pass (Kärkkäinen and Sanders 2003): the suffixes that start with one
/// letter must stand in the order of what follows that letter.
pub(super) struct OrderCheck<'s> {
    suffixes: &'s [i32],
    /// By letter, the row of the next suffix that starts with it.
    next_rows: Vec<usize>,
    holds: bool,
}

impl<'s> OrderCheck<'s> {
    /// `counts` has the occurrences of each letter in `text`, which is not empty.
    pub fn new<L: Letter>(text: &[L], counts: &[u64], suffixes: &'s [i32]) -> Self {
        let first_rows =
            counts.iter().scan(0, |rows, &count| Some(std::mem::replace(rows, *rows + count as usize)));
        let mut check = OrderCheck { suffixes, next_rows: first_rows.collect(), holds: true };
        // The empty suffix has no row, and comes before all others.
        check.pass(&[text.len() as i32], &text[text.len() - 1..]);
        check
    }

    /// Takes the next rows' positions, and the letter before each.
    pub fn pass<L: Letter>(&mut self, positions: &[i32], letters: &[L]) {
        let mut holds = self.holds;
        for (&position, &letter) in positions.iter().zip(letters).filter(|(position, _)| **position != 0) {
            let row = &mut self.next_rows[letter.into() as usize];
            holds &= self.suffixes.get(*row) == Some(&position.wrapping_sub(1));
            *row += 1;
        }
        self.holds = holds;
    }

    /// Whether all the rows so far are in order.
    pub fn result(&self) -> Result<()> {
        let message = "the suffixes came out of order: a fault in dret's sorter, or in this machine's memory";
        if self.holds { Ok(()) } else { Err(Error::new(ErrorKind::Damaged, message)) }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn passes(text: &[u8], suffixes: &[i32]) -> bool {
        let counts: Vec<u64> =
            (0..3).map(|letter| text.iter().filter(|&&own| own == letter).count() as u64).collect();
        let letters: Vec<u8> =
            suffixes.iter().map(|&position| text[(position as usize).saturating_sub(1)]).collect();
        let mut check = OrderCheck::new(text, &counts, suffixes);
        check.pass(suffixes, &letters);
        check.result().is_ok()
    }

    #[test]
    fn the_check_passes_the_right_order_alone() {
        let text = [1, 2, 1, 1, 2, 1, 0, 1, 2, 1, 1, 2, 2, 0, 1];
        let right = sort_suffixes(&text).unwrap().to_vec();
        assert!(right.is_sorted_by_key(|&position| &text[position as usize..]) && passes(&text, &right));
        for one in 0..text.len() {
            for other in (0..text.len()).filter(|&other| other != one) {
                let (mut swapped, mut doubled) = (right.clone(), right.clone());
                swapped.swap(one, other);
                doubled[one] = right[other];
                assert!(!passes(&text, &swapped) && !passes(&text, &doubled), "{one} {other}");
            }
        }
    }
}
