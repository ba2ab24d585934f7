//! The meanings of the manual, by scanning.

use dret::{Alphabet, Strands};

use crate::collections::Collection;

/// Letters as they are indexed and extracted.
pub fn normalised(alphabet: Alphabet, letters: &[u8]) -> Vec<u8> {
    let base = |letter: &u8| match letter.to_ascii_uppercase() {
        b'U' => b'T',
        base @ (b'A' | b'C' | b'G' | b'T') => base,
        _ => b'N',
    };
    match alphabet {
        Alphabet::Dna => letters.iter().map(base).collect(),
        Alphabet::Protein => letters.to_ascii_uppercase(),
        _ => letters.to_vec(),
    }
}

pub fn reverse_complement(letters: &[u8]) -> Vec<u8> {
    let complement =
        |base: u8| b"ACGT".iter().position(|&other| other == base).map_or(b'N', |code| b"TGCA"[code]);
    normalised(Alphabet::Dna, letters).into_iter().rev().map(complement).collect()
}

/// A collection's records, normalised.
pub struct Scanner {
    alphabet: Alphabet,
    /// Each record's document and letters, by record number.
    pub records: Vec<(u32, Vec<u8>)>,
}

impl Scanner {
    pub fn new(collection: &Collection) -> Self {
        let alphabet = collection.alphabet;
        let records = (0..).zip(&collection.documents).flat_map(|(number, document)| {
            document.records_or_empty().iter().map(move |letters| (number, normalised(alphabet, letters)))
        });
        Scanner { alphabet, records: records.collect() }
    }

    /// The document, record and start of each occurrence, and whether only the reverse complement is there.
    pub fn occurrences(&self, pattern: &[u8], strands: Strands) -> Vec<(u32, u64, u64, bool)> {
        let is_dna = self.alphabet == Alphabet::Dna;
        let forward = normalised(self.alphabet, pattern);
        if forward.is_empty() || is_dna && forward.contains(&b'N') {
            return Vec::new();
        }
        let reverse =
            if is_dna && strands == Strands::Both { reverse_complement(&forward) } else { forward.clone() };
        let mut found = Vec::new();
        for (record, (document, letters)) in (0..).zip(&self.records) {
            for (start, window) in (0..).zip(letters.windows(forward.len())) {
                let is = |other: &[u8]| window[0] == other[0] && window == other;
                if is(&forward) || is(&reverse) {
                    found.push((*document, record, start, !is(&forward)));
                }
            }
        }
        found
    }

    pub fn list(&self, pattern: &[u8], strands: Strands) -> Vec<(u32, u64)> {
        let occurrences = self.occurrences(pattern, strands);
        occurrences.chunk_by(|one, next| one.0 == next.0).map(|same| (same[0].0, same.len() as u64)).collect()
    }
}

pub fn pairs(hits: &[dret::Hit]) -> Vec<(u32, u64)> {
    hits.iter().map(|hit| (hit.document, hit.frequency)).collect()
}
