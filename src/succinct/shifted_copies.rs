//! An array whose stretches repeat up to a constant, as a suffix array and its inverse do when the
//! text is repetitive (Mäkinen, Navarro, Sirén and Välimäki 2010).
//!
//! It is cut into phrases, each either literal values or a copy of earlier ones plus a shift: a
//! Lempel-Ziv parse of the differences. Copies of copies go at most [`MAX_HOPS`] deep (Lipták,
//! Masillo and Navarro 2024), so an access is that many predecessor searches and decodes nothing else.

use super::{EliasFano, LANES, Packed, PackedArray};
use crate::error::{Flaw, Result, ensure};
use crate::format::Fields;

const MAX_HOPS: u8 = 6;

/// Fields: the phrases' starts; for each phrase a distance and then, in a second array, an amount;
/// and the literals.
///
/// Distance 0 marks literals, and the amount is the index of the first. Otherwise each value is the
/// one that distance before it plus the amount, modulo 2 to the literals' width.
#[derive(Clone, Copy)]
pub(crate) struct ShiftedCopies<'a> {
    pub starts: EliasFano<'a>,
    pub distances: Packed<'a>,
    pub amounts: Packed<'a>,
    pub literals: Packed<'a>,
}

impl<'a> ShiftedCopies<'a> {
    pub fn read(fields: &mut Fields<'a>) -> Result<Self> {
        let starts = EliasFano::read(fields)?;
        let distances = Packed::read_exactly(fields, starts.len())?;
        let amounts = Packed::read_exactly(fields, starts.len())?;
        Ok(ShiftedCopies { starts, distances, amounts, literals: Packed::read(fields)? })
    }

    /// Checks that [`look_up`](Self::look_up) gives `values`, phrase by phrase, which is far quicker than calling it.
    pub fn check(&self, values: &PackedArray) -> Result<(), Flaw> {
        self.starts.check(values.len())?;
        ensure!(self.starts.iter().next() == Some(0), "its first phrase is missing");
        let mask = super::low_mask(self.literals.width());
        let mut hops = PackedArray::zeros(values.len(), MAX_HOPS.into());
        let ends = self.starts.iter().skip(1).chain([values.len()]);
        for (phrase, (start, end)) in (0..).zip(self.starts.iter().zip(ends)) {
            let (distance, amount) = (self.distances.get(phrase), self.amounts.get(phrase));
            if distance == 0 {
                let is_right =
                    (start..end).zip(amount..).all(|(index, at)| self.literals.get(at) == values.get(index));
                ensure!(is_right, "a literal is wrong in entries {start} to {end}");
                continue;
            }
            ensure!(distance <= start, "the copy at entry {start} has no source");
            for (index, source) in (start..end).zip((start - distance..start).cycle()) {
                let is_right = values.get(index) == (values.get(index - distance) + amount) & mask;
                ensure!(is_right && hops.get(source) < MAX_HOPS.into(), "the copy of entry {index} is wrong");
                hops.set(index, hops.get(source) + 1);
            }
        }
        Ok(())
    }

    /// Replaces each index by the value there. Only damage gives `None`.
    #[inline(always)]
    pub fn look_up(&self, indexes: &mut [u64]) -> Option<()> {
        for indexes in indexes.chunks_mut(LANES) {
            let mut shifts = [0; LANES];
            self.follow_copies(indexes, &mut shifts)?;
            for (index, shift) in indexes.iter_mut().zip(shifts) {
                *index =
                    self.literals.get(*index).wrapping_add(shift) & super::low_mask(self.literals.width());
            }
        }
        Some(())
    }

    /// Replaces each index by that of the literal which it copies, and adds up the shifts on the way.
    #[inline(always)]
    fn follow_copies(&self, indexes: &mut [u64], shifts: &mut [u64; LANES]) -> Option<()> {
        let mut lanes: [usize; LANES] = std::array::from_fn(|lane| lane);
        let mut lane_count = indexes.len();
        for _ in 0..=MAX_HOPS {
            let (sought, mut phrases) =
                (lanes.map(|lane| indexes.get(lane).copied().unwrap_or(0)), [None; LANES]);
            self.starts.for_each_predecessor(
                &sought[..lane_count],
                |phrase| [self.distances, self.amounts].iter().for_each(|array| array.prefetch(phrase)),
                |place, phrase| phrases[place] = phrase,
            );
            for place in 0..std::mem::take(&mut lane_count) {
                let (lane, index, phrase) = (lanes[place], sought[place], phrases[place]?);
                let start = self.starts.get_below(phrase, index);
                let (distance, amount) = (self.distances.get(phrase), self.amounts.get(phrase));
                let offset = index.checked_sub(start)?;
                if distance == 0 {
                    indexes[lane] = amount.wrapping_add(offset);
                    self.literals.prefetch(indexes[lane]);
                    continue;
                }
                // A copy that overlaps its source is periodic, and one hop leaves it.
                let periods = (offset / distance).wrapping_add(1);
                shifts[lane] = shifts[lane].wrapping_add(amount.wrapping_mul(periods));
                indexes[lane] = start.checked_sub(distance)? + offset % distance;
                lanes[lane_count] = lane;
                lane_count += 1;
            }
            if lane_count == 0 {
                return Some(());
            }
        }
        None
    }
}

#[cfg(feature = "build")]
pub(crate) use encoder::ShiftedCopiesEncoder;

#[cfg(feature = "build")]
mod encoder {
    use super::MAX_HOPS;
    use crate::error::Result;
    use crate::format::FieldWriter;
    use crate::succinct::{BitArray, BitWriter, EliasFanoEncoder, PackedArray, bits_for, low_mask};

    /// A copy among literals costs two phrases, or about this many literals.
    const SHORTEST_COPY: u64 = 5;
    /// Straight after another copy it costs one.
    const SHORTEST_FOLLOWING_COPY: u64 = 3;
    /// The values whose differences are hashed to find a source.
    const KEY_VALUES: u64 = 4;
    const VALUES_PER_SLOT: u64 = 8;

    /// Takes the array in segments, and finds sources within each.
    pub(crate) struct ShiftedCopiesEncoder {
        starts: BitArray,
        appended: u64,
        value_width: u32,
        distance_width: u32,
        amount_width: u32,
        distances: BitWriter,
        amounts: BitWriter,
        literals: BitWriter,
        literal_count: u64,
    }

    impl ShiftedCopiesEncoder {
        /// For `len` values. No segment is longer than `longest_segment`, and each value is below that.
        pub fn new(len: u64, longest_segment: u64) -> Self {
            let value_width = bits_for(longest_segment).max(1);
            ShiftedCopiesEncoder {
                starts: BitArray::zeros(len),
                appended: 0,
                value_width,
                distance_width: value_width,
                amount_width: bits_for(len).max(value_width),
                distances: BitWriter::default(),
                amounts: BitWriter::default(),
                literals: BitWriter::default(),
                literal_count: 0,
            }
        }

        /// The most memory that an encoder takes, the segments themselves left out.
        pub fn memory_needed(len: u64, longest_segment: u64) -> u64 {
            // Phrases replace at least as many integers as they take; the starts are held twice.
            let output = PackedArray::bytes_needed(len, len) + len / 2;
            let slots =
                PackedArray::bytes_needed(2 * (longest_segment / VALUES_PER_SLOT + 1), longest_segment);
            output + slots + PackedArray::bytes_needed(longest_segment, MAX_HOPS.into())
        }

        pub fn append(&mut self, values: &PackedArray) {
            let mut parser = Parser::new(values, self.value_width);
            let (mut index, mut in_literals) = (0, false);
            while index < values.len() {
                let copy = parser.longest_copy(index);
                if copy.len >= if in_literals { SHORTEST_COPY } else { SHORTEST_FOLLOWING_COPY } {
                    self.start_phrase(index, copy.distance, parser.shift(index, copy.distance));
                    parser.record_copy(index, copy);
                    (index, in_literals) = (index + copy.len, false);
                } else {
                    if !in_literals {
                        self.start_phrase(index, 0, self.literal_count);
                    }
                    self.literals.push(values.get(index), self.value_width);
                    self.literal_count += 1;
                    parser.record_literal(index);
                    (index, in_literals) = (index + 1, true);
                }
            }
            self.appended += values.len();
        }

        fn start_phrase(&mut self, index: u64, distance: u64, amount: u64) {
            self.starts.set(self.appended + index);
            self.distances.push(distance, self.distance_width);
            self.amounts.push(amount, self.amount_width);
        }

        pub fn write(self, out: &mut FieldWriter) -> Result<()> {
            EliasFanoEncoder::of_ones(&self.starts).write(out)?;
            self.distances.write_as_packed(out, self.distance_width)?;
            self.amounts.write_as_packed(out, self.amount_width)?;
            self.literals.write_as_packed(out, self.value_width)
        }
    }

    #[derive(Clone, Copy, Default)]
    struct Match {
        distance: u64,
        len: u64,
    }

    /// Finds copies greedily, among three sources: the last copy's distance again, and the last
    /// literal and the last copied value that start with the same differences.
    struct Parser<'v> {
        values: &'v PackedArray,
        value_mask: u64,
        hops: PackedArray,
        /// Pairs of indexes, literal and copied, by the hash of their differences.
        sources: PackedArray,
        last_distance: u64,
    }

    impl<'v> Parser<'v> {
        fn new(values: &'v PackedArray, value_width: u32) -> Self {
            let len = values.len();
            let hops = PackedArray::zeros(len, MAX_HOPS.into());
            let sources = PackedArray::zeros(2 * (len / VALUES_PER_SLOT + 1), len);
            Parser { values, value_mask: low_mask(value_width), hops, sources, last_distance: 0 }
        }

        #[inline]
        fn slot(&self, index: u64) -> u64 {
            let first = self.values.get(index);
            let hash = (1..KEY_VALUES).fold(0, |hash: u64, offset| {
                let difference = self.values.get(index + offset).wrapping_sub(first) & self.value_mask;
                (hash.rotate_left(29) ^ difference).wrapping_mul(0x9e37_79b9_7f4a_7c15)
            });
            2 * ((u128::from(hash) * u128::from(self.sources.len() / 2)) >> 64) as u64
        }

        #[inline]
        fn shift(&self, index: u64, distance: u64) -> u64 {
            self.values.get(index).wrapping_sub(self.values.get(index - distance)) & self.value_mask
        }

        fn longest_copy(&self, index: u64) -> Match {
            // Literals come in stretches, so these two are the coming calls' cache misses.
            self.sources.prefetch(self.slot(index + 16));
            self.values.prefetch(self.sources.get(self.slot(index + 8)));
            let slot = self.slot(index);
            let distances =
                [index - self.sources.get(slot), self.last_distance, index - self.sources.get(slot + 1)];
            distances.into_iter().fold(Match::default(), |best, distance| {
                let len = if distance == best.distance { 0 } else { self.copy_len(index, distance) };
                if len > best.len { Match { distance, len } } else { best }
            })
        }

        fn copy_len(&self, index: u64, distance: u64) -> u64 {
            if distance == 0 {
                return 0;
            }
            let shift = self.shift(index, distance);
            let copies = |&at: &u64| {
                self.shift(at, distance) == shift && self.hops.get(at - distance) < MAX_HOPS.into()
            };
            (index..self.values.len()).take_while(copies).count() as u64
        }

        fn record_literal(&mut self, index: u64) {
            self.sources.set(self.slot(index), index);
        }

        fn record_copy(&mut self, start: u64, copy: Match) {
            let sources = (start - copy.distance..start).cycle();
            for (index, source) in (start..start + copy.len).zip(sources) {
                let hops = self.hops.get(source) + 1;
                self.hops.set(index, hops);
                // Later phrases tend to start where this one does.
                if hops < MAX_HOPS.into() && index - start < KEY_VALUES {
                    self.sources.set(self.slot(index) + 1, index);
                }
            }
            self.last_distance = copy.distance;
        }
    }
}

#[cfg(all(test, feature = "build"))]
mod tests {
    use super::*;
    use crate::format::encode;
    use crate::succinct::PackedArray;
    use crate::succinct::testing::Random;

    const BOUND: u64 = 1 << 17;

    /// Checks that every value reads back, and returns the size in bytes.
    fn round_trip(segments: &[Vec<u64>]) -> usize {
        let mut encoder = ShiftedCopiesEncoder::new(segments.concat().len() as u64, BOUND);
        for segment in segments {
            let mut values = PackedArray::zeros(segment.len() as u64, BOUND);
            (0..).zip(segment).for_each(|(index, &value)| values.set(index, value));
            encoder.append(&values);
        }
        let bytes = encode(|out| encoder.write(out)).unwrap();
        let array = ShiftedCopies::read(&mut Fields::new("test", &bytes)).unwrap();
        let mut values: Vec<u64> = (0..segments.concat().len() as u64).collect();
        array.look_up(&mut values).unwrap();
        assert!(values == segments.concat());
        bytes.len()
    }

    #[test]
    fn copies_of_copies_read_back() {
        let mut random = Random::new(6);
        let mut segment = |len: usize| {
            let mut values = Vec::new();
            while values.len() < len {
                values.extend((0..=random.below(4)).map(|_| random.below(BOUND)));
                let distance = 1 + random.below(values.len().min(200) as u64) as usize;
                let shift = random.below(BOUND);
                (0..random.below(300))
                    .for_each(|_| values.push((values[values.len() - distance] + shift) % BOUND));
            }
            values.truncate(len);
            values
        };
        round_trip(&[]);
        round_trip(&[segment(1), segment(30_000), segment(0), segment(7), segment(3000)]);
    }

    #[test]
    fn more_copies_take_almost_no_more_space() {
        let mut random = Random::new(7);
        let first: Vec<u64> = (0..1000).map(|_| 100 * random.below(1000)).collect();
        let copies =
            |count| (0..count).flat_map(|copy| first.iter().map(move |value| value + copy)).collect();
        assert!(round_trip(&[copies(100)]) < round_trip(&[copies(2)]) + 200);
    }
}
