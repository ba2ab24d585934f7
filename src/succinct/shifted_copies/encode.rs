//! Parses permutations into shifted copies.
//!
//! In a suffix array and in its inverse, the stretch most like the present one is where the nearest
//! value stands. So the parser tries the nearest earlier value on either side, at each number of hops.

use std::cmp::Reverse;

use super::MAX_HOPS;
use crate::error::Result;
use crate::format::FieldWriter;
use crate::succinct::{
    BitArray, BitWriter, EliasFanoEncoder, PackedArray, bits_for, low_mask, prefetch, read_bits, write_packed,
};

/// A copy among literals costs two phrases, or about this many literals.
const SHORTEST_COPY: u64 = 4;
/// Straight after another copy it costs one.
const SHORTEST_FOLLOWING_COPY: u64 = 2;
const SHIFT_WIDTH: u32 = 10;
const MAX_SHIFT: u64 = (1 << (SHIFT_WIDTH - 1)) - 1;

/// Takes the array in segments, and finds sources within each.
pub(crate) struct ShiftedCopiesEncoder {
    starts: BitArray,
    appended: u64,
    value_width: u32,
    source_width: u32,
    sources: BitWriter,
    shifts: BitWriter,
    literals: BitWriter,
    literal_count: u64,
}

impl ShiftedCopiesEncoder {
    /// For `len` values, in segments of at most `longest_segment`.
    pub fn new(len: u64, longest_segment: u64) -> Self {
        ShiftedCopiesEncoder {
            starts: BitArray::zeros(len),
            appended: 0,
            value_width: bits_for(longest_segment).max(1),
            source_width: bits_for(len).max(1),
            sources: BitWriter::default(),
            shifts: BitWriter::default(),
            literals: BitWriter::default(),
            literal_count: 0,
        }
    }

    /// The most memory that an encoder takes, the segments themselves left out.
    pub fn memory_needed(len: u64, longest_segment: u64) -> u64 {
        // Phrases take no more bits than the integers that they replace; the starts are held twice.
        let output = PackedArray::bytes_needed(len, len) + len / 2;
        let places = PackedArray::bytes_needed(longest_segment, longest_segment);
        output + places + longest_segment + PackedArray::bytes_needed(longest_segment, MAX_HOPS.into())
    }

    /// Appends a segment, whose values are below its length. It consists of pieces that may resemble
    /// one another, such as the versions of a document, and that end at `piece_ends`.
    pub fn append(&mut self, values: &PackedArray, piece_ends: impl ExactSizeIterator<Item = u64>) {
        let mut parser = Parser::new(values);
        let (mut index, mut in_literals) = (0, false);
        for (most_hops, end) in hop_limits(piece_ends.len() as u64).zip(piece_ends) {
            while index < end {
                let copy = parser.longest_copy(index, end, most_hops);
                if copy.len >= if in_literals { SHORTEST_COPY } else { SHORTEST_FOLLOWING_COPY } {
                    self.start_phrase(index, copy.distance, parser.shift(index, copy.distance));
                    parser.record_copy(index, copy);
                    (index, in_literals) = (index + copy.len, false);
                } else {
                    if !in_literals {
                        self.start_phrase(index, self.literal_count, 0);
                    }
                    self.literals.push(values.get(index), self.value_width);
                    self.literal_count += 1;
                    parser.record(index, 0);
                    (index, in_literals) = (index + 1, true);
                }
            }
        }
        assert_eq!(index, values.len(), "the pieces must make up the segment");
        self.appended += values.len();
    }

    fn start_phrase(&mut self, index: u64, source: u64, shift: u64) {
        self.starts.set(self.appended + index);
        self.sources.push(source, self.source_width);
        self.shifts.push(shift & low_mask(SHIFT_WIDTH), SHIFT_WIDTH);
    }

    pub fn write(mut self, out: &mut FieldWriter) -> Result<()> {
        EliasFanoEncoder::of_ones(&self.starts).write(out)?;
        // The slack that `read_bits` needs.
        [32, 32].into_iter().for_each(|width| self.sources.push(0, width));
        let (sources, width) = (self.sources.finish(), self.source_width);
        let source = |phrase| read_bits(&sources, phrase * u64::from(width)) & low_mask(width);
        write_packed(out, (0..self.starts.count_ones()).map(source))?;
        self.shifts.write_as_packed(out, SHIFT_WIDTH)?;
        self.literals.write_as_packed(out, self.value_width)
    }
}

/// The hops that each piece may take. If every version copied the one before, the hops would soon be used
/// up, and all later versions would copy one stale source. So, as in a skip list, every few pieces stay
/// one level shallower, every few of those another, and so on.
fn hop_limits(pieces: u64) -> impl Iterator<Item = u64> {
    let base = (2..).find(|base: &u64| base.saturating_pow(MAX_HOPS.into()) >= pieces).unwrap_or(pieces);
    (0..pieces).map(move |piece| {
        let strides =
            (1..MAX_HOPS.into()).map(|power| base.pow(power)).take_while(|stride| stride / base < pieces);
        u64::from(MAX_HOPS) - strides.filter(|stride| piece % stride == 0).count() as u64
    })
}

#[derive(Clone, Copy, Default)]
struct EarlierCopy {
    distance: u64,
    len: u64,
    /// Those of the source's first value.
    hops: usize,
}

/// For each number of hops that a source may have, a bit for each of 64 values: one cache line.
#[derive(Clone, Copy, Default)]
#[repr(align(64))]
struct Parsed([u64; MAX_HOPS as usize]);

struct Parser<'v> {
    values: &'v PackedArray,
    /// By index.
    hops: PackedArray,
    /// By value, whether it has been parsed and can be copied, and if so its index.
    parsed: Vec<Parsed>,
    places: PackedArray,
}

impl<'v> Parser<'v> {
    fn new(values: &'v PackedArray) -> Self {
        let len = values.len();
        Parser {
            values,
            hops: PackedArray::zeros(len, MAX_HOPS.into()),
            parsed: vec![Parsed::default(); len.div_ceil(64) as usize],
            places: PackedArray::zeros(len, len),
        }
    }

    #[inline]
    fn shift(&self, index: u64, distance: u64) -> u64 {
        self.values.get(index).wrapping_sub(self.values.get(index - distance))
    }

    /// Of equally long copies it takes the shallowest, which makes the best source in its turn.
    fn longest_copy(&self, index: u64, end: u64, most_hops: u64) -> EarlierCopy {
        let coming = self.values.get(index + 6);
        for likely_source in [coming.saturating_sub(1), coming + 1] {
            self.values.prefetch(self.places.get(likely_source));
        }
        let mut best = EarlierCopy::default();
        for upward in [false, true] {
            self.for_each_nearest(self.values.get(index), upward, most_hops as usize, |value, hops| {
                let distance = index - self.places.get(value);
                let shift = self.shift(index, distance);
                let copies =
                    |&at: &u64| self.shift(at, distance) == shift && self.hops.get(at - distance) < most_hops;
                let len = 1 + (index + 1..end).take_while(copies).count() as u64;
                if (len, Reverse(hops)) > (best.len, Reverse(best.hops)) {
                    best = EarlierCopy { distance, len, hops };
                }
            });
        }
        best
    }

    /// Visits the nearest parsed value on one side that has fewer than `hops`, then the nearest with
    /// fewer than that one has, and so on, as far as a shift reaches.
    #[inline(always)]
    fn for_each_nearest(&self, value: u64, upward: bool, mut hops: usize, mut visit: impl FnMut(u64, usize)) {
        let mut word = value / 64;
        let mut beyond = if upward { !1 << (value % 64) } else { low_mask((value % 64) as u32) };
        while hops > 0
            && (64 * word).abs_diff(value) < MAX_SHIFT + 64
            && let Some(Parsed(by_hops)) = self.parsed.get(word as usize)
        {
            let usable = by_hops[..hops].iter().fold(0, |all, bits| all | bits) & beyond;
            if usable == 0 {
                (word, beyond) = (
                    if upward {
                        word + 1
                    } else if word > 0 {
                        word - 1
                    } else {
                        return;
                    },
                    !0,
                );
                continue;
            }
            let bit = if upward { usable.trailing_zeros() } else { usable.ilog2() };
            let nearest = 64 * word + u64::from(bit);
            if nearest.abs_diff(value) > MAX_SHIFT {
                return;
            }
            hops = by_hops.iter().take_while(|&bits| bits >> bit & 1 == 0).count();
            visit(nearest, hops);
        }
    }

    #[inline(always)]
    fn record(&mut self, index: u64, hops: u64) {
        let coming = self.values.get(index + 16);
        prefetch(&self.parsed, (coming / 64) as usize);
        self.places.prefetch(coming);

        let value = self.values.get(index);
        self.hops.set(index, hops);
        if let Some(bits) = self.parsed[(value / 64) as usize].0.get_mut(hops as usize) {
            *bits |= 1 << (value % 64);
            self.places.set(value, index);
        }
    }

    fn record_copy(&mut self, start: u64, copy: EarlierCopy) {
        for (index, source) in (start..start + copy.len).zip((start - copy.distance..start).cycle()) {
            self.record(index, self.hops.get(source) + 1);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::format::{Fields, encode};
    use crate::succinct::ShiftedCopies;
    use crate::succinct::testing::Random;

    /// Checks that every value reads back, and returns the number of phrases and literals.
    fn round_trip(segments: &[&[u64]], piece_len: usize) -> u64 {
        let packed = |values: &[u64]| {
            let mut array = PackedArray::zeros(values.len() as u64, 1 << 20);
            (0..).zip(values).for_each(|(index, &value)| array.set(index, value));
            array
        };
        let all = segments.concat();
        let mut encoder = ShiftedCopiesEncoder::new(all.len() as u64, all.len() as u64);
        for segment in segments {
            let starts = (0..segment.len()).step_by(piece_len);
            encoder
                .append(&packed(segment), starts.map(|start| (start + piece_len).min(segment.len()) as u64));
        }
        let bytes = encode(|out| encoder.write(out)).unwrap();
        let array = ShiftedCopies::read(&mut Fields::new("test", &bytes)).unwrap();
        let mut values: Vec<u64> = (0..all.len() as u64).collect();
        array.look_up(&mut values).unwrap();
        assert!(values == all && (all.is_empty() || array.check(&packed(&all)).is_ok()));
        array.starts.len() + array.literals.len()
    }

    #[test]
    fn copies_of_copies_read_back() {
        let mut random = Random::new(6);
        let mut segment = |len: u64| {
            let mut values = Vec::new();
            while values.len() < len as usize {
                values.extend((0..=random.below(4)).map(|_| random.below(len)));
                let distance = 1 + random.below(values.len().min(200) as u64) as usize;
                // Up and down, and at both limits of a shift.
                let size = [1, 2, 3, MAX_SHIFT, MAX_SHIFT + 1][random.below(5) as usize];
                let shift = [size, 600 * len - size][random.below(2) as usize];
                (0..random.below(300))
                    .for_each(|_| values.push((values[values.len() - distance] + shift) % len));
            }
            values.truncate(len as usize);
            values
        };
        let segments = [1, 30_000, 0, 7, 3000].map(&mut segment);
        round_trip(&[], 1);
        for piece_len in [1, 50, 30_000] {
            round_trip(&segments.each_ref().map(Vec::as_slice), piece_len);
        }
    }

    #[test]
    fn a_suffix_array_and_its_inverse_grow_with_the_runs() {
        const LENGTH: usize = 400;
        let mut random = Random::new(7);
        let base: Vec<u64> = (0..LENGTH - 1).map(|_| 1000 + random.below(20)).collect();
        let mut text = Vec::new();
        for marker in 0..400 {
            let mut version = base.clone();
            version[random.below(LENGTH as u64 - 1) as usize] = 1000 + random.below(20);
            text.extend(version.into_iter().chain([marker]));
        }
        let mut positions: Vec<u64> = (0..text.len() as u64).collect();
        positions.sort_unstable_by_key(|&position| &text[position as usize..]);
        let mut ranks = vec![0; text.len()];
        (0..).zip(&positions).for_each(|(rank, &position)| ranks[position as usize] = rank);
        let before = |&position: &u64| text[(position as usize + text.len() - 1) % text.len()];
        let runs = positions.chunk_by(|one, next| before(one) == before(next)).count() as u64;
        let sizes = [round_trip(&[&positions], text.len()), round_trip(&[&ranks], LENGTH)];
        assert!(
            runs < text.len() as u64 / 40 && sizes.iter().all(|&size| size < 3 * runs),
            "{sizes:?}, {runs} runs"
        );
    }
}
