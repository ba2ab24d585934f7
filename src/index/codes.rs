//! Patterns and reads as the codes that backward search takes, on both strands.

use std::ops::Range;

use crate::alphabet::{Alphabet, NO_BASE, complement};
use crate::bwt::{CODE_PADDING, accelerated};

/// A batch's sequences end to end, and then, if mirrored, the reverse complement of all that. Mirroring
/// the batch in one sweep vectorises where a short pattern at a time would not.
#[derive(Default)]
pub(crate) struct Codes {
    bytes: Vec<u8>,
}

impl Codes {
    pub fn clear(&mut self) {
        self.bytes.clear();
        self.bytes.resize(CODE_PADDING, NO_BASE);
    }

    /// Adds a sequence as it is. It becomes codes in [`finish`](Self::finish).
    #[inline]
    pub fn push(&mut self, sequence: &[u8]) -> Range<usize> {
        self.bytes.extend_from_slice(sequence);
        self.bytes.len() - sequence.len()..self.bytes.len()
    }

    pub fn finish(&mut self, alphabet: Alphabet, mirrored: bool) {
        let length = self.bytes.len();
        self.bytes.resize(if mirrored { 2 * length } else { length }, 0);
        let (forward, reverse) = self.bytes.split_at_mut(length);
        accelerated(
            #[inline(always)]
            || {
                alphabet.encode(forward);
                reverse
                    .iter_mut()
                    .zip(forward.iter().rev())
                    .for_each(|(slot, &code)| *slot = complement(code));
            },
        );
    }

    /// Where the reverse complement of `range` is, in a mirrored batch.
    #[inline]
    pub fn mirror(&self, range: Range<usize>) -> Range<usize> {
        self.bytes.len() - range.end..self.bytes.len() - range.start
    }

    #[inline]
    pub fn bytes(&self) -> &[u8] {
        &self.bytes
    }
}
