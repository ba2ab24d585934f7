//! Integers of one width, packed from the lowest bit of the first byte upward.

use crate::error::Result;
use crate::format::Fields;

/// The widest integer that one unaligned 8-byte load holds at any bit offset.
const MAX_WIDTH: u32 = 57;

/// The bits needed to write `value`: 0 for 0.
#[inline]
pub(crate) fn bits_for(value: u64) -> u32 {
    u64::BITS - value.leading_zeros()
}

/// The lowest `width` bits, for a width below 64.
#[inline(always)]
pub(crate) fn low_mask(width: u32) -> u64 {
    1u64.wrapping_shl(width).wrapping_sub(1)
}

/// At least 57 bits from bit `position` of an array with its slack; 0 outside it.
#[inline(always)]
pub(crate) fn read_bits(bytes: &[u8], position: u64) -> u64 {
    super::count_read();
    let start = (position / 8) as usize;
    match bytes.get(start..start.wrapping_add(8)).and_then(<[u8]>::first_chunk) {
        Some(word) => u64::from_le_bytes(*word) >> (position % 8),
        None => 0,
    }
}

/// Fields: the count, the width, and the array of bits.
#[derive(Clone, Copy, Default)]
pub(crate) struct Packed<'a> {
    bytes: &'a [u8],
    len: u64,
    width: u32,
    mask: u64,
}

impl<'a> Packed<'a> {
    pub fn read(fields: &mut Fields<'a>) -> Result<Self> {
        let len = fields.number_up_to(1 << MAX_WIDTH, "a count of integers")?;
        let width = fields.number_up_to(MAX_WIDTH.into(), "an integer width")? as u32;
        let bytes = fields.array_with_slack()?;
        // With at least one bit each, the count is bounded by the file's size, and so is any loop over it.
        let fits = width > 0 && (len * u64::from(width)).div_ceil(8) + 8 == bytes.len() as u64;
        fields.require(fits, format_args!("{len} integers of {width} bits do not fill their array"))?;
        fields
            .require(read_bits(bytes, len * u64::from(width)) == 0, "bits are set past the last integer")?;
        Ok(Packed { bytes, len, width, mask: low_mask(width) })
    }

    /// Reads an array that is damage unless it has `len` integers.
    pub fn read_exactly(fields: &mut Fields<'a>, len: u64) -> Result<Self> {
        let packed = Self::read(fields)?;
        fields.require(packed.len == len, format_args!("an array has {} integers, not {len}", packed.len))?;
        Ok(packed)
    }

    pub fn len(&self) -> u64 {
        self.len
    }

    pub fn width(&self) -> u32 {
        self.width
    }

    /// The integer at `index`; an arbitrary one past the end.
    #[inline(always)]
    pub fn get(&self, index: u64) -> u64 {
        read_bits(self.bytes, index.wrapping_mul(self.width.into())) & self.mask
    }

    #[inline(always)]
    pub fn prefetch(&self, index: u64) {
        self.prefetch_ends(index, index);
    }

    /// Starts to fetch the first and the last byte that reading `first..=last` loads. Even one integer's
    /// load spans two cache lines one time in nine.
    #[inline(always)]
    pub fn prefetch_ends(&self, first: u64, last: u64) {
        let byte = |index: u64| (index.wrapping_mul(self.width.into()) / 8) as usize;
        super::prefetch(self.bytes, byte(first));
        super::prefetch(self.bytes, byte(last) + 7);
    }

    pub fn iter(&self) -> impl Iterator<Item = u64> + Clone + use<'a> {
        let packed = *self;
        (0..self.len).map(move |index| packed.get(index))
    }

    /// The first index in `range` whose integer fails `holds`, which must be true of a prefix.
    #[inline(always)]
    pub fn partition_point(&self, range: std::ops::Range<u64>, holds: impl Fn(u64) -> bool) -> u64 {
        let (mut low, mut high) = (range.start, range.end);
        while low < high {
            let middle = low + (high - low) / 2;
            (low, high) = if holds(self.get(middle)) { (middle + 1, high) } else { (low, middle) };
        }
        low
    }
}

pub(crate) use encoder::{BitWriter, write_packed, write_packed_from};

mod encoder {
    use std::io::Write;

    use super::{MAX_WIDTH, bits_for};
    use crate::error::Result;
    use crate::format::FieldWriter;

    /// Appends integers of any width below 64 to a stream of bits.
    #[derive(Default)]
    pub(crate) struct BitWriter {
        bytes: Vec<u8>,
        pending: u64,
        pending_bits: u32,
        drained_bytes: u64,
    }

    impl BitWriter {
        #[inline(always)]
        pub fn push(&mut self, value: u64, width: u32) {
            debug_assert!(width < 64 && bits_for(value) <= width);
            self.pending |= value << self.pending_bits;
            self.pending_bits += width;
            if self.pending_bits >= 64 {
                self.bytes.extend_from_slice(&self.pending.to_le_bytes());
                self.pending_bits -= 64;
                self.pending = value >> (width - self.pending_bits);
            }
        }

        /// The number of bits pushed so far.
        pub fn position(&self) -> u64 {
            8 * (self.drained_bytes + self.bytes.len() as u64) + u64::from(self.pending_bits)
        }

        /// Moves the finished bytes to `sink` once they are worth a write.
        #[inline]
        pub fn drain_to(&mut self, sink: &mut impl Write) -> Result<()> {
            if self.bytes.len() >= 1 << 16 {
                sink.write_all(&self.bytes)?;
                self.drained_bytes += self.bytes.len() as u64;
                self.bytes.clear();
            }
            Ok(())
        }

        /// Writes what was pushed, none of it drained, as packed integers of `width` bits.
        pub fn write_as_packed(self, out: &mut FieldWriter, width: u32) -> Result<()> {
            out.number(self.position() / u64::from(width))?;
            out.number(width.into())?;
            out.array(&self.finish())
        }

        /// The bytes not yet drained, the last one padded with zeros.
        pub fn finish(mut self) -> Vec<u8> {
            self.bytes
                .extend_from_slice(&self.pending.to_le_bytes()[..self.pending_bits.div_ceil(8) as usize]);
            self.bytes
        }
    }

    /// Writes `values` at the width of the largest.
    pub(crate) fn write_packed(
        out: &mut FieldWriter,
        values: impl Iterator<Item = u64> + Clone,
    ) -> Result<()> {
        let (len, all_bits) = values.clone().fold((0, 0), |(len, bits), value| (len + 1, bits | value));
        let width = bits_for(all_bits).max(1);
        write_packed_from(out, len, width, |bits, out| {
            values.into_iter().try_for_each(|value| {
                bits.push(value, width);
                bits.drain_to(out)
            })
        })
    }

    /// Writes `len` integers of `width` bits, which `fill` pushes and drains without holding them all.
    pub(crate) fn write_packed_from(
        out: &mut FieldWriter,
        len: u64,
        width: u32,
        fill: impl FnOnce(&mut BitWriter, &mut FieldWriter) -> Result<()>,
    ) -> Result<()> {
        assert!((1..=MAX_WIDTH).contains(&width), "{width} bits is no width for packed integers");
        out.number(len)?;
        out.number(width.into())?;
        out.streamed_array((len * u64::from(width)).div_ceil(8), |out| {
            let mut bits = BitWriter::default();
            fill(&mut bits, out)?;
            Ok(out.write_all(&bits.finish())?)
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::format::encode;

    #[test]
    fn every_width_reads_back() {
        for width in 0..=MAX_WIDTH {
            for len in [0, 1, 63, 64, 65, 20_000] {
                let values =
                    (1..=len).map(|index: u64| index.wrapping_mul(0x9e37_79b9_7f4a_7c15) & low_mask(width));
                let bytes = encode(|out| write_packed(out, values.clone())).unwrap();
                let packed = Packed::read_exactly(&mut Fields::new("test", &bytes), len).unwrap();
                assert!(packed.iter().eq(values), "width {width}, {len} integers");
            }
        }
    }
}
