//! Which bytes make up sequences and qualities, and whether a sequence is DNA or protein.

#[inline(always)]
pub(super) fn is_letter(byte: u8) -> bool {
    (byte | 0x20).wrapping_sub(b'a') < 26
}

/// Letters, and the marks for a gap, a stop or an unknown, which keep their position like any other.
#[inline(always)]
pub(super) fn is_residue(byte: u8) -> bool {
    is_letter(byte) || matches!(byte, b'-' | b'.' | b'*' | b'?')
}

#[inline(always)]
pub(super) fn is_quality(byte: u8) -> bool {
    byte.wrapping_sub(b'!') <= b'~' - b'!'
}

pub(super) fn is_plain_base(byte: u8) -> bool {
    matches!(byte | 0x20, b'a' | b'c' | b'g' | b't' | b'u' | b'n')
}

/// Like `Iterator::all`, but in whole blocks without an early exit, so that it vectorises.
#[inline(always)]
pub(super) fn all(bytes: &[u8], holds: impl Fn(u8) -> bool) -> bool {
    const BLOCK: usize = 16;
    // The last block overlaps the one before it, which spares a loop over the remainder.
    let Some(last) = bytes.last_chunk::<BLOCK>() else { return bytes.iter().all(|&byte| holds(byte)) };
    let block_holds = |block: &[u8; BLOCK]| block.iter().fold(true, |all, &byte| all & holds(byte));
    block_holds(last) && bytes.as_chunks().0.iter().all(block_holds)
}

/// Counts of the letters that tell DNA from protein.
#[derive(Clone, Copy, Default)]
pub(super) struct Composition {
    pub letters: usize,
    plain_bases: usize,
    /// E, F, I, L, P and Q are no IUPAC nucleotide codes, and make up a third of a typical protein.
    amino_only: usize,
    /// X masks letters in either alphabet.
    masked: usize,
    /// Whether one of the sequences is surely DNA by itself.
    pub has_dna_record: bool,
}

impl Composition {
    /// More letters than these of one sequence tell nothing new.
    const TELLING_LETTERS: usize = 256;

    /// A record shorter than this can look like the other alphabet by chance, so it is judged only with its file.
    pub const TELLING_RECORD_LETTERS: usize = 30;

    pub fn add(&mut self, sequence: &[u8]) {
        let more = Composition::of(sequence);
        self.letters += more.letters;
        self.plain_bases += more.plain_bases;
        self.amino_only += more.amino_only;
        self.masked += more.masked;
        self.has_dna_record |= more.has_dna_record;
    }

    pub fn of(sequence: &[u8]) -> Self {
        let mut found = Composition::default();
        for &byte in sequence.iter().take(Self::TELLING_LETTERS).filter(|&&byte| is_letter(byte)) {
            found.letters += 1;
            found.plain_bases += usize::from(is_plain_base(byte));
            found.amino_only += usize::from(matches!(byte | 0x20, b'e' | b'f' | b'i' | b'l' | b'p' | b'q'));
            found.masked += usize::from(byte | 0x20 == b'x');
        }
        found.has_dna_record = found.letters >= Self::TELLING_RECORD_LETTERS && found.is_surely_dna();
        found
    }

    /// Too many other letters for DNA to be assumed, as in silk or a short peptide.
    pub fn is_doubtful_dna(self) -> bool {
        let others = self.letters - self.plain_bases - self.masked;
        !self.has_dna_record && others * if self.amino_only > 0 { 10 } else { 2 } > self.letters
    }

    pub fn is_protein(self) -> bool {
        20 * self.amino_only > self.letters && 5 * self.plain_bases <= 3 * self.letters
    }

    /// Stricter than not being protein: a short peptide can be spelled with nucleotide codes.
    pub fn is_surely_dna(self) -> bool {
        self.letters >= 12 && self.amino_only == 0 && 10 * self.plain_bases >= 9 * self.letters
    }
}
