//! Plain bits with rank, and select on top of it (Jacobson 1989; Clark 1996).
//!
//! The bits lie in blocks of 512, one cache line each, and a directory holds the number of ones
//! before each block: about 5% on top of the bits. A rank reads one line of each, and neither
//! address depends on the other read.

use zerocopy::little_endian::U64;

use super::{Miss, Packed};
use crate::error::{Flaw, Result, ensure};
use crate::format::Fields;

pub(super) const BLOCK_BITS: u64 = 512;
const BLOCK_WORDS: usize = 8;

/// Fields: the length, the words (whole blocks, with room for bit `len`), and the ones before each block.
#[derive(Clone, Copy)]
pub(crate) struct BitVector<'a> {
    len: u64,
    words: &'a [U64],
    ones_before: Packed<'a>,
}

impl<'a> BitVector<'a> {
    pub fn read(fields: &mut Fields<'a>) -> Result<Self> {
        let len = fields.number()?;
        let blocks = len / BLOCK_BITS + 1;
        let words = fields.array_of(blocks * BLOCK_WORDS as u64)?;
        Ok(BitVector { len, words, ones_before: Packed::read_exactly(fields, blocks)? })
    }

    pub fn len(&self) -> u64 {
        self.len
    }

    /// Bits `64 * index` and up; 0 past the end.
    #[inline(always)]
    pub(super) fn word(&self, index: u64) -> u64 {
        super::count_read();
        self.words.get(index as usize).map_or(0, |word| word.get())
    }

    #[inline(always)]
    pub fn get(&self, position: u64) -> bool {
        self.word(position / 64) >> (position % 64) & 1 == 1
    }

    #[inline(always)]
    pub(super) fn ones_before_block(&self, block: u64) -> u64 {
        self.ones_before.get(block)
    }

    /// The number of ones before `position`, which is at most the length.
    #[inline(always)]
    pub fn rank(&self, position: u64) -> u64 {
        super::count_read();
        let block = position / BLOCK_BITS;
        let Some(words) = self.words.as_chunks::<BLOCK_WORDS>().0.get(block as usize) else { return 0 };
        // Counting all eight words under masks costs less than a loop whose end is mispredicted.
        let whole_words = (position / 64) as usize % BLOCK_WORDS;
        let masks = &WORD_MASKS[BLOCK_WORDS - whole_words..][..BLOCK_WORDS];
        let mut whole = 0;
        for (word, mask) in words.iter().zip(masks) {
            whole += (word.get() & mask).count_ones();
        }
        let part = words[whole_words].get() & super::low_mask((position % 64) as u32);
        self.ones_before.get(block) + u64::from(whole + part.count_ones())
    }

    /// The positions of the ones, ascending.
    pub fn ones(&self) -> impl Iterator<Item = u64> + use<'a> {
        (0..)
            .zip(self.words)
            .flat_map(|(index, word)| ones_in_word(word.get()).map(move |bit| 64 * index + bit))
    }

    /// Checks the directory against the bits, and returns the number of ones.
    pub fn check(&self) -> Result<u64, Flaw> {
        let mut ones = 0;
        for (block, words) in (0..).zip(self.words.chunks(BLOCK_WORDS)) {
            ensure!(
                self.ones_before.get(block) == ones,
                "a bitvector's rank is wrong at bit {}",
                block * BLOCK_BITS
            );
            ones += words.iter().map(|word| u64::from(word.get().count_ones())).sum::<u64>();
        }
        ensure!(self.rank(self.len) == ones, "a bitvector has ones past its end");
        Ok(ones)
    }

    /// Fetches what [`rank`](Self::rank) will read.
    #[inline(always)]
    pub fn prefetch(&self, position: u64) {
        super::prefetch(self.words, (position / 64) as usize);
        self.ones_before.prefetch(position / BLOCK_BITS);
    }
}

/// Eight full words and eight empty ones: a window of eight keeps any number of leading words.
static WORD_MASKS: [u64; 2 * BLOCK_WORDS] = [!0, !0, !0, !0, !0, !0, !0, !0, 0, 0, 0, 0, 0, 0, 0, 0];

/// Finds the bits of one value, `BIT`, in a [`BitVector`].
///
/// Fields: a shift, and the position of every `2^shift`-th such bit followed by the vector's length.
#[derive(Clone, Copy)]
pub(super) struct Select<'a, const BIT: bool> {
    shift: u32,
    samples: Packed<'a>,
}

impl<'a, const BIT: bool> Select<'a, BIT> {
    /// Samples further apart than this are bridged by a search of the rank directory.
    const LONGEST_SCAN: u64 = 2 * BLOCK_BITS;
    const FLIP: u64 = if BIT { 0 } else { !0 };

    pub fn read(fields: &mut Fields<'a>) -> Result<Self> {
        let shift = fields.number_up_to(32, "the spacing of select samples")? as u32;
        Ok(Select { shift, samples: Packed::read(fields)? })
    }

    /// Starts one of the two cache misses of [`position`](Self::position).
    #[inline(always)]
    pub fn prefetch(&self, bits: &BitVector, rank: u64, miss: Miss) {
        let sample = rank >> self.shift;
        match miss {
            Miss::First => self.samples.prefetch(sample),
            Miss::Second => {
                // Both values are about as frequent.
                let start = self.samples.get(sample);
                let estimate = start.wrapping_add((rank - (sample << self.shift)) * 2);
                super::prefetch(bits.words, (start / 64) as usize);
                super::prefetch(bits.words, (estimate / 64) as usize);
            }
        }
    }

    /// The position of the bit with `rank` equal bits before it. At most the length, even if there is none.
    #[inline(always)]
    pub fn position(&self, bits: &BitVector, rank: u64) -> u64 {
        let sample = rank >> self.shift;
        let mut start = self.samples.get(sample);
        let mut to_skip = rank - (sample << self.shift);
        let end = self.samples.get(sample.wrapping_add(1)).min(bits.len);
        if end.saturating_sub(start) > Self::LONGEST_SCAN {
            let block = Self::block_holding(bits, rank, start / BLOCK_BITS, end / BLOCK_BITS);
            start = block * BLOCK_BITS;
            to_skip = rank.wrapping_sub(Self::before_block(bits, block));
        }
        let mut wanted = !0 << (start % 64);
        for index in start / 64..(start + Self::LONGEST_SCAN) / 64 + 1 {
            let word = (bits.word(index) ^ Self::FLIP) & wanted;
            let count = u64::from(word.count_ones());
            if to_skip < count {
                return (64 * index + select_in_word(word, to_skip)).min(bits.len);
            }
            to_skip -= count;
            wanted = !0;
        }
        bits.len
    }

    /// Checks the samples against a vector that has passed its own check.
    pub fn check(&self, bits: &BitVector) -> Result<(), Flaw> {
        let rank = |position: u64| if BIT { bits.rank(position) } else { position - bits.rank(position) };
        let count = rank(bits.len).div_ceil(1 << self.shift);
        ensure!(
            self.samples.len() == count + 1 && self.samples.get(count) == bits.len,
            "select has the wrong samples"
        );
        for (sample, position) in (0..count).zip(self.samples.iter()) {
            let is_right =
                position < bits.len && bits.get(position) == BIT && rank(position) == sample << self.shift;
            ensure!(is_right, "select's sample {sample} is wrong");
        }
        Ok(())
    }

    fn before_block(bits: &BitVector, block: u64) -> u64 {
        let ones = bits.ones_before_block(block);
        if BIT { ones } else { (block * BLOCK_BITS).wrapping_sub(ones) }
    }

    fn block_holding(bits: &BitVector, rank: u64, mut first: u64, mut last: u64) -> u64 {
        while first < last {
            let middle = first + (last - first).div_ceil(2);
            let reached = Self::before_block(bits, middle) <= rank;
            (first, last) = if reached { (middle, last) } else { (first, middle - 1) };
        }
        first
    }
}

/// The position of the one with `rank` ones below it, which must exist (Vigna 2008).
#[inline(always)]
fn select_in_word(word: u64, rank: u64) -> u64 {
    const LOW_BITS: u64 = 0x0101_0101_0101_0101;
    const HIGH_BITS: u64 = LOW_BITS << 7;
    let pairs = word - (word >> 1 & (0x55 * LOW_BITS));
    let nibbles = (pairs & (0x33 * LOW_BITS)) + (pairs >> 2 & (0x33 * LOW_BITS));
    // Byte i counts the ones in bytes 0 to i.
    let running = ((nibbles + (nibbles >> 4)) & (0x0f * LOW_BITS)).wrapping_mul(LOW_BITS);
    // The subtraction borrows a byte's high bit just where that count exceeds the rank.
    let exceeds = !(((rank * LOW_BITS) | HIGH_BITS) - running) & HIGH_BITS;
    let shift = exceeds.trailing_zeros() & 56;
    let rank_in_byte = rank - (running << 8 >> shift & 0xff);
    u64::from(shift)
        + u64::from(SELECT_IN_BYTE[usize::from((word >> shift) as u8)][rank_in_byte as usize % 8])
}

static SELECT_IN_BYTE: [[u8; 8]; 256] = {
    let mut table = [[0; 8]; 256];
    let mut byte = 0;
    while byte < 256 {
        let (mut rest, mut rank) = (byte, 0);
        while rest != 0 {
            table[byte][rank] = usize::trailing_zeros(rest) as u8;
            (rest, rank) = (rest & (rest - 1), rank + 1);
        }
        byte += 1;
    }
    table
};

/// The positions of a word's ones, ascending.
#[inline(always)]
pub(crate) fn ones_in_word(mut word: u64) -> impl Iterator<Item = u64> + Clone {
    std::iter::from_fn(move || {
        let position = (word != 0).then(|| u64::from(word.trailing_zeros()));
        word &= word.wrapping_sub(1);
        position
    })
}

#[cfg(feature = "build")]
pub(crate) use encoder::write_bit_vector;
#[cfg(feature = "build")]
pub(super) use encoder::write_select;

#[cfg(feature = "build")]
mod encoder {
    use std::io::Write;

    use super::{BLOCK_BITS, BLOCK_WORDS, select_in_word};
    use crate::error::Result;
    use crate::format::FieldWriter;
    use crate::succinct::{BitArray, write_packed};

    pub(crate) fn write_bit_vector(out: &mut FieldWriter, bits: &BitArray) -> Result<()> {
        let blocks = bits.len() / BLOCK_BITS + 1;
        out.number(bits.len())?;
        out.streamed_array(blocks * BLOCK_BITS / 8, |out| {
            for words in bits.words().chunks(1 << 12) {
                out.write_all(&words.iter().flat_map(|word| word.to_le_bytes()).collect::<Vec<u8>>())?;
            }
            let padding_words = blocks as usize * BLOCK_WORDS - bits.words().len();
            Ok(out.write_all(&[0; 8 * BLOCK_WORDS][..8 * padding_words])?)
        })?;
        let ones_after = bits.words().chunks(BLOCK_WORDS).scan(0, |ones, words| {
            *ones += words.iter().map(|word| u64::from(word.count_ones())).sum::<u64>();
            Some(*ones)
        });
        write_packed(out, [0].into_iter().chain(ones_after).take(blocks as usize))
    }

    /// Writes a [`super::Select`] for the bits that equal `bit`.
    pub(in crate::succinct) fn write_select(
        out: &mut FieldWriter,
        bits: &BitArray,
        bit: bool,
        shift: u32,
    ) -> Result<()> {
        let mut samples = Vec::new();
        let mut seen = 0;
        for (index, &word) in (0..).zip(bits.words()) {
            let word = if bit { word } else { !word };
            let count = u64::from(word.count_ones());
            while (samples.len() as u64) << shift < seen + count {
                samples.push(64 * index + select_in_word(word, ((samples.len() as u64) << shift) - seen));
            }
            seen += count;
        }
        // The last word's padding is no part of the vector.
        samples.retain(|&position| position < bits.len());
        samples.push(bits.len());
        out.number(shift.into())?;
        write_packed(out, samples.iter().copied())
    }
}

#[cfg(all(test, feature = "build"))]
mod tests {
    use super::*;
    use crate::format::encode;
    use crate::succinct::BitArray;
    use crate::succinct::testing::Random;

    #[test]
    fn rank_and_select_equal_a_running_count() {
        let mut random = Random::new(1);
        for len in [0, 1, 63, 64, 511, 512, 513, 1024, 40_000] {
            for ones_per_mille in [0, 2, 100, 500, 998, 1000] {
                let mut array = BitArray::zeros(len);
                (0..len).filter(|_| random.below(1000) < ones_per_mille).for_each(|at| array.set(at));
                let bytes = encode(|out| {
                    write_bit_vector(out, &array)?;
                    write_select(out, &array, false, 3)?;
                    write_select(out, &array, true, 9)
                });
                let bytes = bytes.unwrap();
                let mut fields = Fields::new("test", &bytes);
                let bits = BitVector::read(&mut fields).unwrap();
                let select_zero = Select::<false>::read(&mut fields).unwrap();
                let select_one = Select::<true>::read(&mut fields).unwrap();

                let mut ones = 0;
                for position in 0..len {
                    assert_eq!((bits.get(position), bits.rank(position)), (array.get(position), ones));
                    if array.get(position) {
                        assert_eq!(select_one.position(&bits, ones), position);
                        ones += 1;
                    } else {
                        assert_eq!(select_zero.position(&bits, position - ones), position);
                    }
                }
                assert_eq!(bits.rank(len), ones);
            }
        }
    }
}
