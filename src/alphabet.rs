//! Alphabets, and the symbol codes that the index stores.

use std::fmt;
use std::str::FromStr;

use crate::error::{Error, ErrorKind};

/// A stored symbol: [`END`], or a letter's code from [`Alphabet::symbol`]. Suffixes sort by it.
pub(crate) type Symbol = u16;

/// Ends every record, and sorts before every letter.
pub(crate) const END: Symbol = 0;
/// In DNA, any letter other than A, C, G, T and U.
pub(crate) const DNA_OTHER: Symbol = 1;
/// In DNA, the symbol of A; C, G and T follow.
pub(crate) const DNA_A: Symbol = 2;

/// Among base codes, where A, C, G and T are 0 to 3: a letter that matches nothing.
pub(crate) const NO_BASE: u8 = 4;

/// How the bytes of records and patterns are read.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Alphabet {
    /// Case is ignored and U is T. Any other letter keeps its position and matches nothing.
    Dna,
    /// Case is ignored; there is one strand.
    Protein,
    /// All 256 byte values, case kept.
    Text,
}

impl Alphabet {
    /// The alphabets by their number in the file.
    pub(crate) const ALL: [Alphabet; 3] = [Alphabet::Dna, Alphabet::Protein, Alphabet::Text];

    /// The name used on the command line: `dna`, `protein` or `text`.
    pub fn name(self) -> &'static str {
        match self {
            Alphabet::Dna => "dna",
            Alphabet::Protein => "protein",
            Alphabet::Text => "text",
        }
    }

    /// The number of symbols, [`END`] included.
    pub(crate) fn symbol_count(self) -> usize {
        if self == Alphabet::Dna { 6 } else { 257 }
    }

    /// The byte that searches take for `byte`: a base code in DNA, else the byte as it is stored.
    #[inline]
    pub(crate) fn code(self, byte: u8) -> u8 {
        match self {
            Alphabet::Dna => base_code(byte),
            Alphabet::Protein => byte.to_ascii_uppercase(),
            Alphabet::Text => byte,
        }
    }

    /// The stored symbol of a [`code`](Self::code).
    #[inline]
    pub(crate) fn symbol(self, code: u8) -> Symbol {
        match self {
            Alphabet::Dna if code >= NO_BASE => DNA_OTHER,
            Alphabet::Dna => DNA_A + Symbol::from(code),
            _ => Symbol::from(code) + 1,
        }
    }

    /// The byte that shows a stored symbol other than [`END`].
    pub(crate) fn letter(self, symbol: Symbol) -> u8 {
        match self {
            Alphabet::Dna => *b"$NACGT".get(usize::from(symbol)).unwrap_or(&b'N'),
            _ => symbol.wrapping_sub(1) as u8,
        }
    }

    /// Turns bytes into their [`code`](Self::code)s.
    #[inline(always)]
    pub(crate) fn encode(self, bytes: &mut [u8]) {
        // One loop per alphabet, so that each is vectorised.
        match self {
            Alphabet::Dna => bytes.iter_mut().for_each(|byte| *byte = base_code(*byte)),
            Alphabet::Protein => bytes.make_ascii_uppercase(),
            Alphabet::Text => {}
        }
    }
}

impl fmt::Display for Alphabet {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.write_str(self.name())
    }
}

impl FromStr for Alphabet {
    type Err = Error;

    fn from_str(name: &str) -> Result<Self, Error> {
        Alphabet::ALL.into_iter().find(|alphabet| alphabet.name() == name).ok_or_else(|| {
            let message = format!("there is no alphabet `{name}`; the alphabets are dna, protein and text");
            Error::new(ErrorKind::InvalidArgument, message)
        })
    }
}

/// Comparisons rather than a table, because these vectorise.
#[inline(always)]
fn base_code(byte: u8) -> u8 {
    let lower = byte | 0x20;
    let is = |letter: u8| u8::from(lower == letter).wrapping_neg();
    let is_t = is(b't') | is(b'u');
    NO_BASE ^ (is(b'a') & 4) ^ (is(b'c') & 5) ^ (is(b'g') & 6) ^ (is_t & 7)
}

/// The complement of a base code; [`NO_BASE`] stays.
#[inline(always)]
pub(crate) fn complement(code: u8) -> u8 {
    if code < NO_BASE { code ^ 3 } else { NO_BASE }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_the_five_nucleotide_letters_have_a_base_code() {
        for byte in 0..=255u8 {
            let expected = match byte.to_ascii_uppercase() {
                b'A' => 0,
                b'C' => 1,
                b'G' => 2,
                b'T' | b'U' => 3,
                _ => NO_BASE,
            };
            assert_eq!(Alphabet::Dna.code(byte), expected, "byte {byte}");
        }
    }
}
