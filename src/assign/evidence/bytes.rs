//! The bytes of evidence: numbers of seven bits to a byte, lowest first, and sets made of such numbers.

use crate::assign::bitmap::Word;
use crate::error::{Error, ErrorKind, Result};

#[inline]
pub(super) fn push_number(out: &mut Vec<u8>, mut number: u64) {
    while number >= 0x80 {
        out.push(number as u8 | 0x80);
        number >>= 7;
    }
    out.push(number as u8);
}

/// The count of words, and for each the number of its first document and the bits from there on.
#[inline]
pub(super) fn push_set(out: &mut Vec<u8>, set: &[Word]) {
    push_number(out, set.len() as u64);
    for word in set {
        let first = word.bits.trailing_zeros();
        push_number(out, u64::from(64 * word.number + first));
        push_number(out, word.bits >> first);
    }
}

#[cold]
pub(super) fn malformed() -> Error {
    Error::new(ErrorKind::InvalidInput, "the evidence is malformed")
}

/// What is still to be read of a shard's evidence.
pub(super) struct Unread<'e>(pub &'e [u8]);

impl Unread<'_> {
    #[inline]
    pub fn number(&mut self) -> Result<u64> {
        let mut number = 0;
        for shift in (0..u64::BITS).step_by(7) {
            let byte = self.0.split_off_first().ok_or_else(malformed)?;
            number |= u64::from(byte & 0x7f) << shift;
            if byte & 0x80 == 0 {
                return Ok(number);
            }
        }
        Err(malformed())
    }

    #[inline]
    pub fn number_below(&mut self, end: usize) -> Result<usize> {
        Some(self.number()?)
            .filter(|&number| number < end as u64)
            .map(|number| number as usize)
            .ok_or_else(malformed)
    }

    /// Appends a set of the first `documents` documents to `words`.
    #[inline]
    pub fn set(&mut self, documents: u32, words: &mut Vec<Word>) -> Result<()> {
        for _ in 0..self.number()? {
            let first = self.number_below(documents as usize)? as u32;
            let word = Word { number: first / 64, bits: (self.number()? | 1) << (first % 64) };
            if 64 * word.number + word.bits.ilog2() >= documents {
                return Err(malformed());
            }
            words.push(word);
        }
        Ok(())
    }
}
