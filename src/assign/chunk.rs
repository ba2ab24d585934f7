//! The reads that are in flight together.

use std::ops::Range;

use super::Read;
use crate::alphabet::{Alphabet, NO_BASE};
use crate::error::Result;
use crate::index::codes::Codes;

/// Enough searches to a round that its thin tail costs little, and few enough for the L2 cache.
const READS: usize = 512;
const LETTERS: usize = 1 << 20;
/// A long read's k-mers are shared among searches this many at a time, so that many are in flight.
const KMERS_PER_PIECE: usize = 1024;

/// Reads as codes. A place in the codes also tells the read, the mate and the strand.
#[derive(Default)]
pub(super) struct Chunk {
    codes: Codes,
    is_dna: bool,
    /// Each read's mates on the forward strand. A single read's second is empty.
    reads: Vec<[Range<usize>; 2]>,
}

impl Chunk {
    /// Visits `reads` a chunk at a time.
    pub fn for_each(
        mut reads: &[Read],
        alphabet: Alphabet,
        mut visit: impl FnMut(&Chunk) -> Result<()>,
    ) -> Result<()> {
        let mut chunk = Chunk::default();
        while !reads.is_empty() {
            reads = chunk.fill(reads, alphabet);
            visit(&chunk)?;
        }
        Ok(())
    }

    /// Takes the first of `reads`, and returns the rest.
    fn fill<'r, 'a>(&mut self, reads: &'r [Read<'a>], alphabet: Alphabet) -> &'r [Read<'a>] {
        self.codes.clear();
        self.reads.clear();
        for read in reads.iter().take(READS) {
            self.reads.push(read.mates.map(|mate| self.codes.push(mate)));
            if self.codes.bytes().len() >= LETTERS {
                break;
            }
        }
        self.is_dna = alphabet == Alphabet::Dna;
        self.codes.finish(alphabet, self.is_dna);
        &reads[self.reads.len()..]
    }

    pub fn len(&self) -> usize {
        self.reads.len()
    }

    pub fn codes(&self) -> &[u8] {
        self.codes.bytes()
    }

    /// The letters of both mates together.
    #[inline]
    pub fn letters(&self, read: usize) -> usize {
        self.reads[read][1].end - self.reads[read][0].start
    }

    /// The starts of each mate's k-mers.
    #[inline]
    pub fn kmers(&self, read: usize, k: usize) -> [Range<usize>; 2] {
        self.reads[read].clone().map(|mate| mate.start..mate.start + (mate.len() + 1).saturating_sub(k))
    }

    /// `letters` of the forward strand and, in DNA, their reverse complement.
    #[inline(always)]
    pub fn strands(&self, letters: Range<usize>) -> impl Iterator<Item = Range<usize>> + use<> {
        let mirrored = self.is_dna.then(|| self.codes.mirror(letters.clone()));
        std::iter::once(letters).chain(mirrored)
    }

    /// Visits each strand of each mate that has `k` letters or more.
    #[inline(always)]
    pub fn for_each_strand(&self, read: usize, k: usize, mut visit: impl FnMut(Range<usize>)) {
        for mate in self.reads[read].iter().filter(|mate| mate.len() >= k) {
            self.strands(mate.clone()).for_each(&mut visit);
        }
    }

    /// The read that has `letters`, on either strand.
    pub fn read_of(&self, letters: Range<usize>) -> usize {
        let start = self.forward(letters).start;
        self.reads.partition_point(|mates| mates[1].end <= start)
    }

    /// Visits the starts of all of a read's k-mers on both strands, in pieces.
    #[inline(always)]
    pub fn for_each_piece(&self, read: usize, k: usize, mut visit: impl FnMut(Range<usize>)) {
        self.for_each_strand(read, k, |strand| {
            let (mut start, end) = (strand.start, strand.end + 1 - k);
            while start < end {
                visit(start..end.min(start + KMERS_PER_PIECE));
                start += KMERS_PER_PIECE;
            }
        });
    }

    /// Where `letters` of either strand are on the forward one.
    #[inline]
    pub fn forward(&self, letters: Range<usize>) -> Range<usize> {
        let mirrored = self.codes.mirror(letters.clone());
        if self.is_dna && mirrored.start < letters.start { mirrored } else { letters }
    }

    /// The places in `letters` of those that match nothing.
    pub fn ambiguous(&self, letters: Range<usize>) -> impl Iterator<Item = usize> {
        let codes = self.codes();
        let has_any = self.is_dna && codes[letters.clone()].contains(&NO_BASE);
        letters.take_while(move |_| has_any).filter(|&place| codes[place] == NO_BASE)
    }
}
