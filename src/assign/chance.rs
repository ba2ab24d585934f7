//! How long a random sequence matches in an index, which says how long a match must be to mean something.

use crate::alphabet::Alphabet;
use crate::index::Index;

#[derive(Clone, Copy, Debug)]
pub(super) struct Chance {
    length: u32,
    bits_per_letter: u32,
}

impl Chance {
    pub fn of(index: &Index) -> Self {
        let bits_per_letter = if index.alphabet() == Alphabet::Protein { 4 } else { 2 };
        // Runs measure the distinct content, which more copies of a genome do not add to.
        Chance { length: index.runs().max(1).ilog2().div_ceil(bits_per_letter) + 1, bits_per_letter }
    }

    /// About the length of the longest match that a random string has at a given place.
    pub fn length(self) -> u32 {
        self.length
    }

    /// A length that chance seldom matches.
    pub fn significant_length(self) -> usize {
        self.length as usize + 2
    }

    /// About log2 of the random k-mers for each one that occurs, and at least 1.
    pub fn bits_beyond(self, k: u32) -> u32 {
        k.saturating_sub(self.length).saturating_mul(self.bits_per_letter).max(1)
    }
}
