//! A collection's rows, by sorting its suffixes as `format-spec/README.md` defines them.

use crate::collections::Collection;
use crate::naive::normalised;

pub struct Row {
    pub position: usize,
    pub document: u32,
    /// `None` is an end marker.
    pub before: Option<u8>,
    /// Up to its marker.
    pub suffix: Vec<u8>,
}

pub fn sorted_rows(collection: &Collection) -> Vec<Row> {
    let mut documents: Vec<_> = (0..).zip(&collection.documents).collect();
    documents.sort_by_key(|(_, document)| &document.name);
    let mut rows = Vec::new();
    for (document, entry) in documents {
        for record in entry.records.iter().filter(|record| !record.is_empty()) {
            let letters = normalised(collection.alphabet, record);
            for start in 0..=letters.len() {
                let (before, suffix) = (letters[..start].last().copied(), letters[start..].to_vec());
                rows.push(Row { position: rows.len(), document, before, suffix });
            }
        }
    }
    let is_dna = collection.alphabet == dret::Alphabet::Dna;
    let order = |&letter: &u8| if is_dna && letter == b'N' { 0 } else { letter };
    rows.sort_by_cached_key(|row| row.suffix.iter().map(order).collect::<Vec<_>>());
    rows
}
