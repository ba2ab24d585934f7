//! The backward step over packed DNA for four searches at a time, in AVX2.
//!
//! Most of a step is arithmetic around the count: finding the line, checking bounds, keeping or dropping the
//! result. Sharing that among four searches halves the instructions.

use std::arch::x86_64::*;
use std::array::from_fn;

use super::packed::{BEFORE, GROUP_LINES, HAS_RARE, LINE_ROWS, Line, PackedDna};
use super::search::{self, LANES, Search, Team, TeamStep, lanes};
use crate::alphabet::NO_BASE;
use crate::succinct::prefetch;

/// `x / 7` is `(x * SEVENTH) >> 32` for every `x` below `2^32 / 3`.
const SEVENTH: i64 = (1 << 32) / 7 + 1;
/// With up to this many lines, which hold 45.8 billion rows, one such product finds a row's line.
const ONE_PRODUCT_LINES: usize = (1 << 32) / 3 / 7;
/// Larger numbers are split at this bit. `2^21` leaves 1 when divided by 7, so `(high * 2^21 + low) / 7` is
/// `high * (2^21 / 7) + (high + low) / 7`.
const SPLIT_BIT: i32 = 21;
/// By base, where in a line the eight bytes that end with its count start.
const COUNT_OFFSETS: [u8; 4] = [22, 24, 54, 56];

/// # Safety
/// The processor must have AVX2 and, if `POPCOUNT`, AVX-512's VL and VPOPCNTDQ.
#[inline(always)]
pub(super) unsafe fn extend<const POPCOUNT: bool>(
    dna: PackedDna,
    codes: &[u8],
    searches: &mut [Search],
) -> u64 {
    search::extend(Quads::<POPCOUNT>(&dna), codes, searches)
}

/// Made only by [`extend`], so holding one proves the instructions.
#[derive(Clone, Copy)]
struct Quads<'s, 'a, const POPCOUNT: bool>(&'s PackedDna<'a>);

/// One end of four searches. Offsets are in bytes, and all of them, zero too, lie inside their arrays.
#[derive(Clone, Copy, Default)]
#[repr(align(32))]
struct Ends {
    line: [u64; 4],
    mask: [u64; 4],
    /// Among the lines, of the eight bytes that end with the base's count.
    count: [u64; 4],
    /// Among the groups, of the base's `lf`.
    group: [u64; 4],
}

#[derive(Clone, Copy, Default)]
struct Quad {
    ends: [Ends; 2],
    base: [u64; 4],
    /// All ones where the letter matches nothing.
    no_base: [u64; 4],
}

/// # Safety
/// `offset` plus the size of `T` must not pass the end of `items`.
#[inline(always)]
unsafe fn read<T>(items: &[impl Sized], offset: u64) -> T {
    // SAFETY: the caller's promise.
    unsafe { items.as_ptr().byte_add(offset as usize).cast::<T>().read_unaligned() }
}

#[inline(always)]
fn vector(words: [u64; 4]) -> __m256i {
    zerocopy::transmute!(words)
}

#[inline(always)]
fn words(vector: __m256i) -> [u64; 4] {
    zerocopy::transmute!(vector)
}

#[inline(always)]
fn four<T: Copy>(lanes: &[T; LANES], quad: usize) -> [T; 4] {
    lanes.as_chunks().0[quad]
}

/// `row / 224` for four rows, as `row / 32 / 7`. Even a damaged row gives a number below `lines`.
///
/// # Safety
/// The processor must have AVX2.
#[inline(always)]
unsafe fn line_numbers(rows: __m256i, lines: usize) -> __m256i {
    // SAFETY: the caller's promise.
    unsafe {
        let (last, seventh) = (_mm256_set1_epi64x(lines as i64 - 1), _mm256_set1_epi64x(SEVENTH));
        let dividend = _mm256_srli_epi64::<5>(rows);
        if lines <= ONE_PRODUCT_LINES {
            return _mm256_min_epu32(_mm256_srli_epi64::<32>(_mm256_mul_epu32(dividend, seventh)), last);
        }
        let high = _mm256_srli_epi64::<SPLIT_BIT>(dividend);
        let low = _mm256_and_si256(dividend, _mm256_set1_epi64x((1 << SPLIT_BIT) - 1));
        let number = _mm256_add_epi64(
            _mm256_mul_epu32(high, _mm256_set1_epi64x((1 << SPLIT_BIT) / 7)),
            _mm256_srli_epi64::<32>(_mm256_mul_epu32(_mm256_add_epi64(high, low), seventh)),
        );
        // The number is below 2^52, so a signed comparison is right.
        _mm256_blendv_epi8(number, last, _mm256_cmpgt_epi64(number, last))
    }
}

impl<const POPCOUNT: bool> Quads<'_, '_, POPCOUNT> {
    #[inline(always)]
    fn locate(self, rows: __m256i, base: __m256i, count_in_line: __m256i) -> Ends {
        // SAFETY: `self` proves the instructions.
        unsafe {
            let number = line_numbers(rows, self.0.lines.len());
            // Only the lowest byte of the offset is used, which keeps a damaged row inside the table of masks.
            let offset =
                _mm256_sub_epi64(rows, _mm256_mul_epu32(number, _mm256_set1_epi64x(LINE_ROWS as i64)));
            let line = _mm256_slli_epi64::<6>(number);
            let group = _mm256_slli_epi64::<2>(_mm256_srli_epi64::<{ GROUP_LINES.ilog2() as i32 }>(number));
            Ends {
                line: words(line),
                mask: words(_mm256_slli_epi64::<5>(_mm256_and_si256(offset, _mm256_set1_epi64x(255)))),
                count: words(_mm256_add_epi64(line, count_in_line)),
                group: words(_mm256_slli_epi64::<3>(_mm256_add_epi64(group, base))),
            }
        }
    }

    /// Bytes that add up to the occurrences of the base before one end of one search.
    #[inline(always)]
    fn ones(self, ends: &Ends, base: u64, lane: usize) -> __m256i {
        // SAFETY: `self` proves the instructions, `Ends` the offsets, and `base` is below 4.
        unsafe {
            let [low, high]: [__m256i; 2] = read(self.0.lines, ends.line[lane]);
            let flip_low = _mm256_set1_epi64x(read(&Line::FLIPS[0], 8 * base));
            let flip_high = _mm256_set1_epi64x(read(&Line::FLIPS[1], 8 * base));
            let matches =
                _mm256_and_si256(_mm256_xor_si256(low, flip_low), _mm256_xor_si256(high, flip_high));
            let bits = _mm256_and_si256(matches, read(&BEFORE.0, ends.mask[lane]));
            if POPCOUNT {
                return _mm256_popcnt_epi64(bits);
            }
            let table =
                _mm256_broadcastsi128_si256(_mm_setr_epi8(0, 1, 1, 2, 1, 2, 2, 3, 1, 2, 2, 3, 2, 3, 3, 4));
            let low_halves = _mm256_and_si256(bits, _mm256_set1_epi8(15));
            let high_halves = _mm256_and_si256(_mm256_srli_epi16::<4>(bits), _mm256_set1_epi8(15));
            _mm256_add_epi8(_mm256_shuffle_epi8(table, low_halves), _mm256_shuffle_epi8(table, high_halves))
        }
    }

    /// `lf` at one end of four searches, and all ones where the line's count cannot be used.
    #[inline(always)]
    fn lf(self, ends: &Ends, base: &[u64; 4]) -> (__m256i, __m256i) {
        // SAFETY: `self` proves the instructions, and `Ends` the offsets.
        unsafe {
            let (first, second) = (self.ones(ends, base[0], 0), self.ones(ends, base[1], 1));
            let front =
                _mm256_add_epi8(_mm256_unpacklo_epi64(first, second), _mm256_unpackhi_epi64(first, second));
            let (third, fourth) = (self.ones(ends, base[2], 2), self.ones(ends, base[3], 3));
            let back =
                _mm256_add_epi8(_mm256_unpacklo_epi64(third, fourth), _mm256_unpackhi_epi64(third, fourth));
            let bytes = _mm256_add_epi8(
                _mm256_permute2x128_si256::<0x21>(front, back),
                _mm256_blend_epi32::<0xf0>(front, back),
            );
            let in_line = _mm256_sad_epu8(bytes, _mm256_setzero_si256());
            let in_group =
                _mm256_srli_epi64::<48>(vector(from_fn(|lane| read(self.0.lines, ends.count[lane]))));
            let group = vector(from_fn(|lane| read(self.0.groups, ends.group[lane])));
            let is_rare = _mm256_cmpeq_epi64(in_group, _mm256_set1_epi64x(HAS_RARE.into()));
            (_mm256_add_epi64(_mm256_add_epi64(group, in_group), in_line), is_rare)
        }
    }

    /// A bit for each word whose highest bit is set.
    #[inline(always)]
    fn signs(self, words: __m256i) -> u32 {
        // SAFETY: `self` proves the instructions.
        unsafe { _mm256_movemask_pd(_mm256_castsi256_pd(words)) as u32 }
    }
}

/// Steps the `slow` ones of four searches again, one by one.
#[cold]
#[inline(never)]
fn mend(
    dna: &PackedDna,
    slow: u32,
    quad: &Quad,
    rows: [[u64; 4]; 2],
    mut stepped: [[u64; 4]; 2],
) -> [[u64; 4]; 2] {
    for lane in lanes(slow) {
        let code = (quad.base[lane] | quad.no_base[lane]) as u8;
        (stepped[0][lane], stepped[1][lane]) = dna.slow_step(code, rows[0][lane], rows[1][lane]);
    }
    stepped
}

impl<const POPCOUNT: bool> TeamStep for Quads<'_, '_, POPCOUNT> {
    type Requests = [Quad; LANES / 4];

    #[inline(always)]
    fn request(&self, team: &Team, codes: &[u8], quads: &mut Self::Requests) {
        for (number, quad) in
            quads.iter_mut().enumerate().filter(|(number, _)| team.busy >> (4 * number) & 15 != 0)
        {
            // SAFETY: `self` proves the instructions.
            unsafe {
                let code = vector(from_fn(|lane| team.next_code(codes, 4 * number + lane).into()));
                let base = _mm256_and_si256(code, _mm256_set1_epi64x(3));
                let count_in_line = _mm256_shuffle_epi8(
                    _mm256_set1_epi32(i32::from_le_bytes(COUNT_OFFSETS)),
                    _mm256_or_si256(base, _mm256_set1_epi64x(!255)),
                );
                *quad = Quad {
                    ends: [
                        self.locate(vector(four(&team.low, number)), base, count_in_line),
                        self.locate(vector(four(&team.high, number)), base, count_in_line),
                    ],
                    base: words(base),
                    no_base: words(_mm256_cmpgt_epi64(code, _mm256_set1_epi64x((NO_BASE - 1).into()))),
                };
            }
        }
        if team.busy != 0 {
            let lines = zerocopy::IntoBytes::as_bytes(self.0.lines);
            for ends in quads.iter().flat_map(|quad| &quad.ends) {
                ends.line.iter().for_each(|&line| prefetch(lines, line as usize));
            }
        }
    }

    #[inline(always)]
    fn step(&self, team: &mut Team, quads: &Self::Requests) -> u32 {
        let mut ended = 0;
        for (number, quad) in quads.iter().enumerate() {
            let busy = team.busy >> (4 * number) & 15;
            if busy == 0 {
                continue;
            }
            // SAFETY: `self` proves the instructions.
            unsafe {
                let rows = [four(&team.low, number), four(&team.high, number)];
                let (mut low, low_is_rare) = self.lf(&quad.ends[0], &quad.base);
                let (mut high, high_is_rare) = self.lf(&quad.ends[1], &quad.base);
                let is_slow =
                    _mm256_or_si256(_mm256_or_si256(low_is_rare, high_is_rare), vector(quad.no_base));
                if self.signs(is_slow) & busy != 0 {
                    [low, high] =
                        mend(self.0, self.signs(is_slow) & busy, quad, rows, [words(low), words(high)])
                            .map(vector);
                }
                let found = _mm256_cmpgt_epi64(high, low);
                team.low.as_chunks_mut().0[number] = words(_mm256_blendv_epi8(vector(rows[0]), low, found));
                team.high.as_chunks_mut().0[number] = words(_mm256_blendv_epi8(vector(rows[1]), high, found));
                let position = _mm256_add_epi64(zerocopy::transmute!(four(&team.position, number)), found);
                team.position.as_chunks_mut::<4>().0[number] = zerocopy::transmute!(position);
                let at_stop = _mm256_cmpeq_epi64(position, zerocopy::transmute!(four(&team.stop, number)));
                ended |= (!self.signs(_mm256_andnot_si256(at_stop, found)) & busy) << (4 * number);
            }
        }
        ended
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::bwt::MAX_ROWS;

    #[test]
    fn every_size_of_index_finds_a_rows_line_and_keeps_damaged_rows_inside() {
        if !is_x86_feature_detected!("avx2") {
            return;
        }
        let one_product_rows = ONE_PRODUCT_LINES as u64 * LINE_ROWS;
        for rows in [1000, 1 << 32, one_product_rows - 1, one_product_rows, 1 << 37, 1 << 40, MAX_ROWS] {
            let lines = rows / LINE_ROWS + 1;
            // SAFETY: AVX2 was detected.
            let line_of = |row: u64| words(unsafe { line_numbers(vector([row; 4]), lines as usize) })[3];
            let places = (0..48).map(|bit| 1 << bit).chain((0..=200).map(|step| rows / 200 * step));
            for place in places.chain([rows]) {
                for row in place.saturating_sub(LINE_ROWS)..=rows.min(place + LINE_ROWS) {
                    assert_eq!(line_of(row), row / LINE_ROWS, "row {row} of {rows}");
                }
            }
            for damaged in (0..64).flat_map(|bit| [1 << bit, u64::MAX >> bit, u64::MAX << bit]) {
                assert!(line_of(damaged) < lines, "row {damaged} of {rows}");
            }
        }
    }
}
