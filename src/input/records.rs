//! A batch of FASTA or FASTQ records in one buffer, which is reused from batch to batch.

use std::io::{self, Read, Write};
use std::path::Path;

use byteorder::{NativeEndian, ReadBytesExt, WriteBytesExt};
use zerocopy::IntoBytes;

use super::letters::Composition;
use super::{invalid, shown_path};
use crate::alphabet::Alphabet;
use crate::error::Result;

/// One record, borrowed from its batch.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Record<'a> {
    /// The header line without its `>` or `@`.
    pub header: &'a [u8],
    /// The sequence as it was written, less line ends and blanks.
    pub letters: &'a [u8],
    /// Empty in FASTA, and unless the reader keeps qualities.
    pub quality: &'a [u8],
}

impl<'a> Record<'a> {
    /// The header up to its first whitespace.
    #[inline]
    pub fn name(&self) -> &'a [u8] {
        name_in(self.header)
    }
}

#[inline]
pub(super) fn name_in(header: &[u8]) -> &[u8] {
    let header = header.trim_ascii_start();
    &header[..memchr::memchr2(b' ', b'\t', header).unwrap_or(header.len())]
}

/// Records in the order they were read.
#[derive(Default)]
pub struct Records {
    pub(super) bytes: Vec<u8>,
    /// For each record, where its header starts and where its header, letters and quality end.
    pub(super) bounds: Vec<[usize; 4]>,
}

impl Records {
    /// The number of records.
    pub fn len(&self) -> usize {
        self.bounds.len()
    }

    /// Whether there is no record.
    pub fn is_empty(&self) -> bool {
        self.bounds.is_empty()
    }

    /// The bytes that the records take.
    pub fn size(&self) -> usize {
        self.bytes.len()
    }

    /// Forgets the records and keeps the room.
    pub fn clear(&mut self) {
        self.bytes.clear();
        self.bounds.clear();
    }

    /// The record at `index`, which must be below [`len`](Self::len).
    #[inline]
    pub fn get(&self, index: usize) -> Record<'_> {
        let [start, header_end, letters_end, end] = self.bounds[index];
        Record {
            header: &self.bytes[start..header_end],
            letters: &self.bytes[header_end..letters_end],
            quality: &self.bytes[letters_end..end],
        }
    }

    /// All records.
    pub fn iter(&self) -> impl ExactSizeIterator<Item = Record<'_>> {
        (0..self.len()).map(|index| self.get(index))
    }

    /// Fails if these records, which came from `path`, are protein and `alphabet` is DNA. The reverse is
    /// only told to `warn`, since every base is also an amino acid.
    pub fn check_alphabet(
        &self,
        path: &Path,
        alphabet: Alphabet,
        warn: &mut dyn FnMut(String),
    ) -> Result<()> {
        let composition = self.composition();
        if alphabet == Alphabet::Protein && composition.is_surely_dna() {
            let path = shown_path(path).display();
            warn(format!(
                "{path}: these sequences seem to be dna, and are not translated for an index of protein"
            ));
        }
        if alphabet == Alphabet::Dna && composition.is_protein() {
            return Err(invalid(path, "these sequences seem to be protein, and the index is of dna"));
        }
        Ok(())
    }

    /// Writes the records for [`restore`](Self::restore) in this same process, and returns the bytes that they take.
    pub(super) fn save(&self, out: &mut impl Write) -> io::Result<u64> {
        out.write_u64::<NativeEndian>(self.bytes.len() as u64)?;
        out.write_u64::<NativeEndian>(self.bounds.len() as u64)?;
        out.write_all(&self.bytes)?;
        out.write_all(self.bounds.as_bytes())?;
        Ok((self.bytes.len() + self.bounds.as_bytes().len()) as u64)
    }

    pub(super) fn restore(&mut self, saved: &mut impl Read) -> io::Result<()> {
        self.bytes.resize(saved.read_u64::<NativeEndian>()? as usize, 0);
        self.bounds.resize(saved.read_u64::<NativeEndian>()? as usize, [0; 4]);
        saved.read_exact(&mut self.bytes)?;
        saved.read_exact(self.bounds.as_mut_bytes())
    }

    pub(super) fn composition(&self) -> Composition {
        let mut composition = Composition::default();
        self.iter().for_each(|record| composition.add(record.letters));
        composition
    }

    #[inline]
    pub(super) fn push(&mut self, header: &[u8], letters: &[u8], quality: &[u8]) {
        let mut bounds = [self.bytes.len(); 4];
        for (end, part) in bounds[1..].iter_mut().zip([header, letters, quality]) {
            self.bytes.extend_from_slice(part);
            *end = self.bytes.len();
        }
        self.bounds.push(bounds);
    }
}
