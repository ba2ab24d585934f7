//! An array whose stretches repeat up to a constant, as a suffix array and its inverse do when the
//! text is repetitive (Mäkinen, Navarro, Sirén and Välimäki 2010).
//!
//! It is cut into phrases, each either literal values or a copy of earlier ones plus a shift: a
//! Lempel-Ziv parse of the differences. Copies of copies go at most [`MAX_HOPS`] deep (Lipták,
//! Masillo and Navarro 2024), so an access is that many predecessor searches and decodes nothing else.

#[cfg(feature = "build")]
mod encode;

use super::{EliasFano, LANES, Packed, PackedArray};
use crate::error::{Flaw, Result, ensure};
use crate::format::Fields;
#[cfg(feature = "build")]
pub(crate) use encode::ShiftedCopiesEncoder;

const MAX_HOPS: u8 = 8;

/// Where a phrase's values come from.
pub(crate) enum Phrase {
    /// The literals from this one on.
    Literals { first: u64 },
    /// Each value is the one `distance` before it, plus `shift`.
    Copy { distance: u64, shift: i64 },
}

/// Fields: the phrases' starts; for each phrase a source and then, in a second array, a signed shift;
/// and the literals. Shift 0 marks literals, and the source is the first; otherwise it is a distance.
#[derive(Clone, Copy)]
pub(crate) struct ShiftedCopies<'a> {
    pub starts: EliasFano<'a>,
    sources: Packed<'a>,
    shifts: Packed<'a>,
    pub literals: Packed<'a>,
}

impl<'a> ShiftedCopies<'a> {
    pub fn read(fields: &mut Fields<'a>) -> Result<Self> {
        let starts = EliasFano::read(fields)?;
        let sources = Packed::read_exactly(fields, starts.len())?;
        let shifts = Packed::read_exactly(fields, starts.len())?;
        Ok(ShiftedCopies { starts, sources, shifts, literals: Packed::read(fields)? })
    }

    #[inline(always)]
    pub fn phrase(&self, number: u64) -> Phrase {
        let (source, spare_bits) = (self.sources.get(number), u64::BITS - self.shifts.width());
        match (self.shifts.get(number) << spare_bits) as i64 >> spare_bits {
            0 => Phrase::Literals { first: source },
            shift => Phrase::Copy { distance: source, shift },
        }
    }

    /// Checks that [`look_up`](Self::look_up) gives `values`, phrase by phrase, which is far quicker than calling it.
    pub fn check(&self, values: &PackedArray) -> Result<(), Flaw> {
        self.starts.check(values.len())?;
        ensure!(self.starts.iter().next() == Some(0), "its first phrase is missing");
        let mask = super::low_mask(self.literals.width());
        let mut hops = PackedArray::zeros(values.len(), MAX_HOPS.into());
        let ends = self.starts.iter().skip(1).chain([values.len()]);
        for (phrase, (start, end)) in (0..).zip(self.starts.iter().zip(ends)) {
            let (distance, shift) = match self.phrase(phrase) {
                Phrase::Copy { distance, shift } => (distance, shift),
                Phrase::Literals { first } => {
                    let is_right = |(index, at)| self.literals.get(at) == values.get(index);
                    ensure!(
                        (start..end).zip(first..).all(is_right),
                        "a literal is wrong in entries {start} to {end}"
                    );
                    continue;
                }
            };
            ensure!((1..=start).contains(&distance), "the copy at entry {start} has no source");
            for (index, source) in (start..end).zip((start - distance..start).cycle()) {
                let is_right =
                    values.get(index) == values.get(index - distance).wrapping_add_signed(shift) & mask;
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
                |phrase| [self.sources, self.shifts].iter().for_each(|array| array.prefetch(phrase)),
                |place, phrase| phrases[place] = phrase,
            );
            for place in 0..std::mem::take(&mut lane_count) {
                let (lane, index, phrase) = (lanes[place], sought[place], phrases[place]?);
                let start = self.starts.get_below(phrase, index);
                let offset = index.checked_sub(start)?;
                match self.phrase(phrase) {
                    Phrase::Literals { first } => {
                        indexes[lane] = first.wrapping_add(offset);
                        self.literals.prefetch(indexes[lane]);
                    }
                    Phrase::Copy { distance, shift } => {
                        // A copy that overlaps its source is periodic, and one hop leaves it.
                        let periods = offset.checked_div(distance)?.wrapping_add(1);
                        shifts[lane] = shifts[lane].wrapping_add((shift as u64).wrapping_mul(periods));
                        indexes[lane] = start.checked_sub(distance)? + offset % distance;
                        lanes[lane_count] = lane;
                        lane_count += 1;
                    }
                }
            }
            if lane_count == 0 {
                return Some(());
            }
        }
        None
    }
}
