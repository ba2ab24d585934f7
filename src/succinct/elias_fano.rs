//! A set of integers in `2 + log(universe / len)` bits each (Elias 1974; Fano 1971).
//!
//! Each member's low bits are stored as they are. Its remaining, high bits name a bucket, and a
//! bitvector holds, for each bucket in turn, a 1 per member and then a 0. The directories for rank
//! and select add about 0.7 bits per member.

use std::ops::Range;

use super::bit_vector::Select;
use super::{BitVector, LANES, Miss, Packed, low_mask};
use crate::error::{Flaw, Result, ensure};
use crate::format::Fields;

/// Fields: the count, the number of low bits, the low parts, the buckets, and select for their zeros and ones.
#[derive(Clone, Copy)]
pub(crate) struct EliasFano<'a> {
    len: u64,
    low_width: u32,
    /// Empty when there are no low bits.
    lows: Packed<'a>,
    buckets: BitVector<'a>,
    bucket_ends: Select<'a, false>,
    members: Select<'a, true>,
}

impl<'a> EliasFano<'a> {
    pub fn read(fields: &mut Fields<'a>) -> Result<Self> {
        let len = fields.number()?;
        let low_width = fields.number_up_to(57, "the width of a set's low bits")? as u32;
        let lows = Packed::read_exactly(fields, if low_width == 0 { 0 } else { len })?;
        let buckets = BitVector::read(fields)?;
        fields.require(len < buckets.len(), format_args!("a set of {len} members has no buckets"))?;
        let (bucket_ends, members) = (Select::read(fields)?, Select::read(fields)?);
        Ok(EliasFano { len, low_width, lows, buckets, bucket_ends, members })
    }

    pub fn len(&self) -> u64 {
        self.len
    }

    /// The member with `index` smaller ones.
    #[inline(always)]
    pub fn get(&self, index: u64) -> u64 {
        self.member(index, self.members.position(&self.buckets, index))
    }

    /// From the member at `index` up to the next.
    #[inline(always)]
    pub fn gap_after(&self, index: u64) -> Range<u64> {
        let place = self.members.position(&self.buckets, index);
        let next = index.wrapping_add(1);
        let end = match self.buckets.word(place / 64) >> (place % 64) >> 1 {
            0 => self.get(next),
            later => self.member(next, place + 1 + u64::from(later.trailing_zeros())),
        };
        self.member(index, place)..end
    }

    /// Starts a cache miss of a search for the predecessor of `value`.
    #[inline(always)]
    pub fn prefetch(&self, value: u64, miss: Miss) {
        self.bucket_ends.prefetch(&self.buckets, value >> self.low_width, miss);
    }

    /// The members, ascending.
    pub fn iter(&self) -> impl Iterator<Item = u64> {
        (0..self.len).zip(self.buckets.ones()).map(|(index, bit_position)| self.member(index, bit_position))
    }

    /// Checks that this is a set of integers below `universe`, and that its directories are right.
    pub fn check(&self, universe: u64) -> Result<(), Flaw> {
        let fits = self.buckets.check()? == self.len
            && self.buckets.len() - self.len == (universe >> self.low_width) + 1
            && self.lows.width() == self.low_width.max(1);
        ensure!(fits, "a set's buckets do not fit its members");
        self.bucket_ends.check(&self.buckets)?;
        self.members.check(&self.buckets)?;
        ensure!(self.iter().chain([universe]).is_sorted_by(|a, b| a < b), "a set's members are out of order");
        Ok(())
    }

    /// The index of the largest member that is at most `value`, which must be inside the universe.
    #[inline(always)]
    pub fn predecessor_index(&self, value: u64) -> Option<u64> {
        self.count_up_to(value, self.end_bit(value)).checked_sub(1)
    }

    /// [`predecessor_index`](Self::predecessor_index) for at most [`LANES`] values, each given to `found`
    /// with its lane. `expect` gets about the same index earlier, to prefetch what goes with it.
    #[inline(always)]
    pub fn for_each_predecessor(
        &self,
        values: &[u64],
        expect: impl Fn(u64),
        mut found: impl FnMut(usize, Option<u64>),
    ) {
        for miss in [Miss::First, Miss::Second] {
            for &value in values {
                self.prefetch(value, miss);
            }
        }
        let mut end_bits = [0; LANES];
        for (end_bit, &value) in end_bits.iter_mut().zip(values) {
            *end_bit = self.end_bit(value);
            let last_in_bucket = end_bit.wrapping_sub(value >> self.low_width).wrapping_sub(1);
            self.lows.prefetch(last_in_bucket);
            expect(last_in_bucket);
        }
        for (lane, (&end_bit, &value)) in end_bits.iter().zip(values).enumerate() {
            found(lane, self.count_up_to(value, end_bit).checked_sub(1));
        }
    }

    /// The index and the value of the largest member that is at most `value`.
    #[inline(always)]
    pub fn predecessor(&self, value: u64) -> Option<(u64, u64)> {
        let index = self.predecessor_index(value)?;
        Some((index, self.get_below(index, value)))
    }

    /// [`get`](Self::get), and faster, for the predecessor of `value`.
    #[inline(always)]
    pub fn get_below(&self, index: u64, value: u64) -> u64 {
        // Its bit is the last 1 at or before this place, and is seldom in an earlier word.
        let place = index.wrapping_add(value >> self.low_width);
        match self.buckets.word(place / 64) << (63 - place % 64) {
            0 => self.get(index),
            nearby => self.member(index, place - u64::from(nearby.leading_zeros())),
        }
    }

    #[inline(always)]
    fn member(&self, index: u64, bit_position: u64) -> u64 {
        bit_position.wrapping_sub(index) << self.low_width | self.lows.get(index)
    }

    /// The position of the 0 that ends the bucket of `value`.
    #[inline(always)]
    fn end_bit(&self, value: u64) -> u64 {
        self.bucket_ends.position(&self.buckets, value >> self.low_width)
    }

    #[inline(always)]
    fn count_up_to(&self, value: u64, end_bit: u64) -> u64 {
        let bucket = value >> self.low_width;
        let end = end_bit.saturating_sub(bucket).min(self.len);
        // The bucket's members are the ones just before its 0.
        let before = self.buckets.word(end_bit / 64) << 1 << (63 - end_bit % 64);
        let mut size = u64::from(before.leading_ones());
        if size == end_bit % 64 {
            let start_bit = match bucket.checked_sub(1) {
                Some(previous) => self.bucket_ends.position(&self.buckets, previous) + 1,
                None => 0,
            };
            size = end_bit.saturating_sub(start_bit);
        }
        let low = value & low_mask(self.low_width);
        self.lows.partition_point(end.saturating_sub(size)..end, |member| member <= low)
    }
}

#[cfg(feature = "build")]
pub(crate) use encoder::EliasFanoEncoder;

#[cfg(feature = "build")]
mod encoder {
    use crate::error::Result;
    use crate::format::FieldWriter;
    use crate::succinct::bit_vector::write_select;
    use crate::succinct::{BitArray, BitWriter, low_mask, write_bit_vector};

    /// Predecessor searches select zeros, and are far more common than access by index.
    const ZERO_SAMPLE_SHIFT: u32 = 6;
    const ONE_SAMPLE_SHIFT: u32 = 8;

    /// Takes the members in ascending order. Holds the set itself, which is at most half a byte per
    /// integer of the universe.
    pub(crate) struct EliasFanoEncoder {
        len: u64,
        pushed: u64,
        low_width: u32,
        lows: BitWriter,
        buckets: BitArray,
    }

    impl EliasFanoEncoder {
        /// For `len` members, each below `universe`.
        pub fn new(len: u64, universe: u64) -> Self {
            let low_width = (universe / len.max(1)).max(1).ilog2();
            let buckets = BitArray::zeros(len + (universe >> low_width) + 1);
            EliasFanoEncoder { len, pushed: 0, low_width, lows: BitWriter::default(), buckets }
        }

        /// The set of the positions of the ones.
        pub fn of_ones(bits: &BitArray) -> Self {
            let mut set = Self::new(bits.count_ones(), bits.len());
            bits.ones().for_each(|position| set.push(position));
            set
        }

        #[inline]
        pub fn push(&mut self, member: u64) {
            self.lows.push(member & low_mask(self.low_width), self.low_width);
            self.buckets.set(self.pushed + (member >> self.low_width));
            self.pushed += 1;
        }

        pub fn write(self, out: &mut FieldWriter) -> Result<()> {
            assert_eq!(self.pushed, self.len, "a set must have as many members as announced");
            out.number(self.len)?;
            out.number(self.low_width.into())?;
            self.lows.write_as_packed(out, self.low_width.max(1))?;
            write_bit_vector(out, &self.buckets)?;
            write_select(out, &self.buckets, false, ZERO_SAMPLE_SHIFT)?;
            write_select(out, &self.buckets, true, ONE_SAMPLE_SHIFT)
        }
    }
}

#[cfg(all(test, feature = "build"))]
mod tests {
    use super::*;
    use crate::format::encode;
    use crate::succinct::testing::Random;

    fn check(members: &[u64], universe: u64, probes: impl Iterator<Item = u64>) {
        let mut encoder = EliasFanoEncoder::new(members.len() as u64, universe);
        members.iter().for_each(|&member| encoder.push(member));
        let bytes = encode(|out| encoder.write(out)).unwrap();
        let set = EliasFano::read(&mut Fields::new("test", &bytes)).unwrap();
        assert!((0..set.len()).map(|index| set.get(index)).eq(members.iter().copied()));
        assert!(
            (0..).zip(members.windows(2)).all(|(index, pair)| set.gap_after(index) == (pair[0]..pair[1]))
        );
        for probe in probes {
            let index = members.partition_point(|&member| member <= probe).checked_sub(1);
            assert_eq!(set.predecessor(probe), index.map(|index| (index as u64, members[index])));
        }
    }

    #[test]
    fn even_and_clustered_sets_equal_a_sorted_list() {
        let mut random = Random::new(2);
        for universe in [0, 1, 2, 100, 30_000] {
            for per_mille in [0, 3, 100, 600, 1000] {
                let even: Vec<u64> = (0..universe).filter(|_| random.below(1000) < per_mille).collect();
                check(&even, universe, 0..universe);
                let spread = |value: u64| value + value / 10_000 * 3_000_000;
                let clustered: Vec<u64> = even.iter().copied().map(spread).collect();
                let probes = (0..universe).map(spread).chain((0..spread(universe)).step_by(997));
                check(&clustered, spread(universe), probes);
            }
        }
    }

    #[test]
    fn members_may_exceed_32_bits() {
        let mut random = Random::new(3);
        let members: Vec<u64> = (0..2000).map(|index| (index << 33) + 1 + random.below(1 << 32)).collect();
        check(&members, 2000 << 33, members.iter().flat_map(|&member| [member - 1, member, member + 1]));
    }
}
