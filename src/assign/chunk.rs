//! A *chunk* is the few hundred reads whose searches run together. This holds their codes on both strands.

use std::ops::Range;

use super::Read;
use super::searcher::Searcher;
use crate::alphabet::Alphabet;
use crate::error::Result;
use crate::index::codes::Codes;

/// A long read's k-mers are shared among searches this many at a time, so that many are in flight.
const KMERS_PER_PIECE: usize = 1024;

/// Enough to keep searches in flight.
const LEAST_LETTERS: usize = 1 << 12;

/// Where a chunk ends. It takes at least one read.
#[derive(Clone, Copy)]
pub(super) struct ChunkLimits {
    pub reads: usize,
    pub letters: usize,
}

impl ChunkLimits {
    /// Enough searches to a round that its thin tail costs little, and few enough for the L2 cache.
    pub const WIDEST: ChunkLimits = ChunkLimits { reads: 512, letters: 1 << 20 };
}

/// Reads as codes. A place in the codes also tells the read, the mate and the strand.
#[derive(Default)]
pub(super) struct Chunk {
    codes: Codes,
    is_dna: bool,
    /// The number of the first read among all those that were given.
    pub first: usize,
    /// Each read's mates on the forward strand. A single read's second is empty.
    reads: Vec<[Range<usize>; 2]>,
}

impl Chunk {
    /// Visits `reads` a chunk at a time.
    pub fn for_each(
        searcher: &mut Searcher,
        reads: &[Read],
        limits: ChunkLimits,
        mut visit: impl FnMut(&mut Searcher, &Chunk) -> Result<()>,
    ) -> Result<()> {
        // A search may keep rows in every shard, so many shards get smaller chunks.
        let letters = (limits.letters / searcher.shard_count().div_ceil(2)).max(LEAST_LETTERS);
        let (mut chunk, limits) = (Chunk::default(), ChunkLimits { letters, ..limits });
        while chunk.first < reads.len() {
            chunk.fill(&reads[chunk.first..], searcher.alphabet(), limits);
            searcher.start_chunk();
            visit(searcher, &chunk)?;
            chunk.first += chunk.len();
        }
        Ok(())
    }

    /// Takes the first of `reads`.
    fn fill(&mut self, reads: &[Read], alphabet: Alphabet, limits: ChunkLimits) {
        self.codes.clear();
        self.reads.clear();
        for read in reads.iter().take(limits.reads) {
            if !self.reads.is_empty() && self.codes.bytes().len() + read.letters() > limits.letters {
                break;
            }
            self.reads.push(read.mates.map(|mate| self.codes.push(mate)));
        }
        self.is_dna = alphabet == Alphabet::Dna;
        self.codes.finish(alphabet, self.is_dna);
    }

    pub fn len(&self) -> usize {
        self.reads.len()
    }

    pub fn is_dna(&self) -> bool {
        self.is_dna
    }

    pub fn codes(&self) -> &[u8] {
        self.codes.bytes()
    }

    /// The letters of each mate. The second follows the first at once.
    #[inline]
    pub fn mates(&self, read: usize) -> &[Range<usize>; 2] {
        &self.reads[read]
    }

    /// The letters of both mates together.
    #[inline]
    pub fn letters(&self, read: usize) -> usize {
        self.reads[read][1].end - self.reads[read][0].start
    }

    /// Where the reverse complement of `letters` is, in DNA.
    #[inline(always)]
    pub fn mirror(&self, letters: Range<usize>) -> Range<usize> {
        self.codes.mirror(letters)
    }

    /// `letters` of the forward strand and, in DNA, their reverse complement.
    #[inline(always)]
    pub fn strands(&self, letters: Range<usize>) -> impl Iterator<Item = Range<usize>> + use<> {
        let mirrored = self.is_dna.then(|| self.mirror(letters.clone()));
        std::iter::once(letters).chain(mirrored)
    }

    /// Visits each strand of each mate that has `k` letters or more.
    #[inline(always)]
    pub fn for_each_strand(&self, read: usize, k: usize, mut visit: impl FnMut(Range<usize>)) {
        for mate in self.reads[read].iter().filter(|mate| mate.len() >= k) {
            self.strands(mate.clone()).for_each(&mut visit);
        }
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

    /// Whether a place in the codes is on the reverse strand.
    #[inline(always)]
    pub fn is_reverse(&self, place: usize) -> bool {
        self.is_dna & (2 * place >= self.codes().len())
    }

    /// Where `letters` of either strand are on the forward one.
    #[inline(always)]
    pub fn forward(&self, letters: Range<usize>) -> Range<usize> {
        if self.is_reverse(letters.start) { self.mirror(letters) } else { letters }
    }
}
