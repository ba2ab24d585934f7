//! A batch of DNA at four bits a symbol, read 16 symbols at a time.
//!
//! An end marker is `0000`, N is `0100`, and a base is `10` followed by its code. The first symbol of a word is in its
//! highest bits, so words compare as their strings do.

use std::ops::Range;

use rayon::prelude::*;

use crate::alphabet::{DNA_A, NO_BASE, Symbol};
use crate::build::batch::Unsorted;
use crate::error::Result;
use crate::scratch::{Pages, Spill};
use crate::succinct::prefetch;

pub(super) const WORD_SYMBOLS: u64 = 16;
/// The lowest bit of every symbol of a word.
const ONES: u64 = u64::MAX / 15;
const IS_BASE: u8 = 8;
const OTHER: u8 = 4;
/// End markers before and after the text, so that a load may start one symbol early or end some words late.
const SYMBOLS_BEFORE: u64 = 2;
const BYTES_AFTER: usize = 256;
/// The bytes that one task packs.
const CHUNK_BYTES: usize = 1 << 16;
/// The bases in a [`SuffixStart`].
pub(super) const WINDOW_BASES: u32 = 23;

/// The start of a suffix, and the symbol before it.
pub(super) struct SuffixStart {
    /// The first bases at two bits each, from the highest bit down. An N or an end marker counts as A, and so does all
    /// that follows it. Suffixes whose `bases` differ are therefore in the order of `bases`.
    pub bases: u64,
    /// Whether there is such an N or end marker.
    pub is_padded: bool,
    pub symbol_before: Symbol,
}

pub(super) struct PackedText<'t> {
    bytes: &'t [u8],
    pub len: u64,
}

/// The highest bit of each end marker of `word`.
#[inline(always)]
pub(super) fn end_markers(word: u64) -> u64 {
    !(word | word << 1) & ONES << 3
}

/// Clears the symbols that follow the first end marker, since they belong to another record.
#[inline(always)]
pub(super) fn up_to_end_marker(word: u64) -> u64 {
    word & !u64::MAX.unbounded_shr(end_markers(word).leading_zeros())
}

/// The codes of the 16 symbols of `word` in 32 bits.
#[inline(always)]
fn codes(word: u64) -> u64 {
    let codes = word & (3 * ONES);
    let codes = (codes | codes >> 2) & 0x0f0f_0f0f_0f0f_0f0f;
    let codes = (codes | codes >> 4) & 0x00ff_00ff_00ff_00ff;
    let codes = (codes | codes >> 8) & 0x0000_ffff_0000_ffff;
    (codes | codes >> 16) & 0xffff_ffff
}

/// The bytes of the text of `records`, and the count of each symbol. `starts` has each record's position, and then the
/// length of the text.
pub(super) fn pack(records: &[Unsorted], starts: &[u64], spill: &Spill) -> Result<(Pages<u8>, Vec<u64>)> {
    let (len, first_byte) = (starts[records.len()], SYMBOLS_BEFORE as usize / 2);
    let mut bytes = Pages::<u8>::zeroed(first_byte + len.div_ceil(2) as usize + BYTES_AFTER)?;
    let pack_chunk = |(number, chunk): (usize, &mut [u8])| {
        let start = (2 * number * CHUNK_BYTES) as u64;
        let (end, mut symbols) = (start + 2 * chunk.len() as u64, vec![0; 2 * chunk.len()]);
        let first = starts.partition_point(|&other| other <= start) - 1;
        for (record, &record_start) in
            records[first..].iter().zip(&starts[first..]).take_while(|(_, at)| **at < end)
        {
            let (from, to) = (record_start.max(start), (record_start + record.length).min(end));
            let symbols = &mut symbols[(from - start) as usize..(to - start) as usize];
            spill.read_at(record.offset + (from - record_start), symbols)?;
            symbols.iter_mut().for_each(|code| *code = if *code < NO_BASE { IS_BASE | *code } else { OTHER });
        }
        chunk
            .iter_mut()
            .zip(symbols.as_chunks().0)
            .for_each(|(byte, [first, second])| *byte = first << 4 | second);
        // Sums of bytes vectorise well, and 128 symbols cannot overflow one.
        let count = |wanted: u8| {
            let in_piece = |piece: &[u8]| piece.iter().map(|&symbol| u8::from(symbol == wanted)).sum::<u8>();
            symbols.chunks(128).map(|piece| u64::from(in_piece(piece))).sum::<u64>()
        };
        Ok([OTHER, IS_BASE, IS_BASE | 1, IS_BASE | 2, IS_BASE | 3].map(count))
    };
    let chunks = bytes[first_byte..][..len.div_ceil(2) as usize].par_chunks_mut(CHUNK_BYTES).enumerate();
    let sum = |one: [u64; 5], other: [u64; 5]| Ok(std::array::from_fn(|symbol| one[symbol] + other[symbol]));
    let counts: Result<_> = chunks.map(pack_chunk).try_reduce(|| [0; 5], sum);
    Ok((bytes, std::iter::once(records.len() as u64).chain(counts?).collect()))
}

impl<'t> PackedText<'t> {
    pub fn new(bytes: &'t [u8], len: u64) -> Self {
        PackedText { bytes, len }
    }

    #[inline(always)]
    pub fn word(&self, position: u64) -> u64 {
        let (first, shift) = (((position + SYMBOLS_BEFORE) / 2) as usize, 4 * (position % 2));
        let [bytes @ .., last]: [u8; 9] =
            self.bytes[first..first + 9].try_into().expect("the slice has 9 bytes");
        u64::from_be_bytes(bytes) << shift | u64::from(last) >> (8 - shift)
    }

    #[inline(always)]
    pub fn prefetch(&self, position: u64) {
        prefetch(self.bytes, ((position + SYMBOLS_BEFORE) / 2) as usize);
    }

    #[inline(always)]
    pub fn window(&self, position: u64) -> SuffixStart {
        let place = position + SYMBOLS_BEFORE - 1;
        let bytes: &[u8; 16] =
            self.bytes[(place / 2) as usize..][..16].try_into().expect("the slice has 16 bytes");
        let word_at = |byte: usize| {
            u64::from_be_bytes(*bytes[byte..].first_chunk().unwrap_or(&[0; 8])) << (4 * (place % 2))
        };
        // The symbol before with 15 more, and then the next 8.
        let (front, back) = (word_at(0) | word_at(1) >> 8 & 0xff, word_at(8) >> 32);
        let before = (front >> 60) as Symbol;
        let mut window = SuffixStart {
            bases: codes(front) << 34 | codes(back) << 18,
            is_padded: false,
            symbol_before: (before >> 2) + (before & 3),
        };
        const { assert!(IS_BASE as Symbol >> 2 == DNA_A) };
        let (in_front, in_back) = (!front << 4 & ONES << 7, !(back as u32) & (ONES << 3) as u32);
        if in_front | u64::from(in_back) != 0 {
            let bases =
                if in_front != 0 { in_front.leading_zeros() / 4 } else { 15 + in_back.leading_zeros() / 4 };
            (window.bases, window.is_padded) = (window.bases & !(u64::MAX >> (2 * bases)), true);
        }
        window
    }

    /// Counts the suffixes that start in `positions` by the first `length` bases of their windows.
    pub fn count_prefixes(&self, positions: Range<u64>, length: u32) -> Vec<u32> {
        let (mut counts, shift) = (vec![0u32; 1 << (2 * length)], 64 - 2 * length);
        for first in positions.clone().step_by(WORD_SYMBOLS as usize) {
            let (front, back) = (self.word(first), self.word(first + WORD_SYMBOLS));
            if front & back & ONES << 3 == ONES << 3 {
                let bases = codes(front) << 32 | codes(back);
                (0..WORD_SYMBOLS).for_each(|offset| counts[(bases << (2 * offset) >> shift) as usize] += 1);
            } else {
                for position in first..positions.end.min(first + WORD_SYMBOLS) {
                    counts[(self.window(position).bases >> shift) as usize] += 1;
                }
            }
        }
        counts
    }

    /// Visits the suffixes in `positions` whose windows start with this pair of bases. The range must start at a multiple
    /// of 64, and end at one or at the end of the text.
    #[inline(always)]
    pub fn for_each_with_pair(&self, positions: Range<u64>, pair: u64, mut visit: impl FnMut(u64)) {
        const STRETCH: u64 = 1024;
        let (first_base, second_base) = ((pair >> 2) * ONES, (pair & 3) * ONES);
        let mut found = [0u16; STRETCH as usize + 8];
        for start in positions.clone().step_by(STRETCH as usize) {
            let mut count = 0;
            for offset in (0..STRETCH.min(positions.end - start)).step_by(64) {
                let bytes = &self.bytes[((start + offset + SYMBOLS_BEFORE) / 2) as usize..][..40];
                let words: [u64; 5] =
                    std::array::from_fn(|word| u64::from_be_bytes(bytes.as_chunks().0[word]));
                // Bit `4 * i + w` stands for symbol `15 - i` of word `w`.
                let mut matches = 0u64;
                for number in 0..4 {
                    let (word, next) = (words[number], words[number] << 4 | words[number + 1] >> 60);
                    let differences = (word ^ first_base) | ((next & ((word >> 3 & ONES) * 3)) ^ second_base);
                    matches |= (!(differences | differences >> 1) & ONES) << number;
                }
                // Eight are written whether they exist or not, which spares a branch that is hard to predict.
                let end = count + matches.count_ones() as usize;
                while count < end {
                    for slot in &mut found[count..count + 8] {
                        *slot = offset as u16 + matches.trailing_zeros() as u16;
                        matches &= matches.wrapping_sub(1);
                    }
                    count += 8;
                }
                count = end;
            }
            for bit in found[..count].iter().map(|&bit| u64::from(bit)) {
                let position = start + (bit & !63) + bit % 4 * WORD_SYMBOLS + (15 - bit % 64 / 4);
                if position < positions.end {
                    visit(position);
                }
            }
        }
    }
}
