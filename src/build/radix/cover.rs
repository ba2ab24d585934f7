//! A difference cover: a sample of the positions, such that any two suffixes reach sampled positions after one and the same
//! number of symbols, which is less than the period (Burkhardt and Kärkkäinen 2003).
//!
//! Once the sampled suffixes are ranked, two suffixes that agree for a period are ordered by two ranks, however long
//! the repeat that they lie in.

use std::cmp::Ordering;

use crate::succinct::prefetch;

/// A longer period needs fewer samples, but a comparison then reads more cache lines of text and of ranks.
pub(super) const PERIOD: u64 = 73;
/// The sampled offsets in each period. Every remainder but 0 is the difference of exactly one pair of them.
const OFFSETS: [u16; 9] = [0, 1, 3, 7, 15, 31, 36, 54, 63];
pub(super) const SAMPLES_PER_PERIOD: u64 = OFFSETS.len() as u64;

/// For each difference, the indexes of two offsets that have it, and the first of these offsets.
const PAIRS: &[[u16; 3]; PERIOD as usize] = &{
    let (mut pairs, mut pair) = ([[0; 3]; PERIOD as usize], 0);
    while pair < OFFSETS.len() * OFFSETS.len() {
        let (one, other) = (pair / OFFSETS.len(), pair % OFFSETS.len());
        let difference = (PERIOD as u16 + OFFSETS[one] - OFFSETS[other]) % PERIOD as u16;
        pairs[difference as usize] = [one as u16, other as u16, OFFSETS[one]];
        pair += 1;
    }
    pairs
};

/// The number of samples before `position`, which is also the number of the sample at it.
#[inline(always)]
pub(super) fn samples_before(position: u64) -> u64 {
    let offset = (position % PERIOD) as u16;
    position / PERIOD * SAMPLES_PER_PERIOD + OFFSETS.iter().filter(|&&other| other < offset).count() as u64
}

#[inline(always)]
pub(super) fn position_of(sample: u64) -> u64 {
    sample / SAMPLES_PER_PERIOD * PERIOD + u64::from(OFFSETS[(sample % SAMPLES_PER_PERIOD) as usize])
}

/// A position as its period's first sample, above 16 bits for its offset in that period.
#[inline(always)]
pub(super) fn split(position: u64) -> u64 {
    (position / PERIOD * SAMPLES_PER_PERIOD) << 16 | (position % PERIOD)
}

/// The samples that two [`split`] positions reach after the same number of symbols.
#[inline(always)]
fn samples_ahead(one: u64, other: u64) -> [usize; 2] {
    let (one_offset, other_offset) = (one as u16, other as u16);
    let wrap = |is_negative: bool| u16::from(is_negative) * PERIOD as u16;
    let difference = wrap(one_offset < other_offset) + one_offset - other_offset;
    let [one_index, other_index, reached] = PAIRS[usize::from(difference)];
    let sample = |split: u64, index: u16, is_in_next_period: bool| {
        ((split >> 16) + u64::from(index) + u64::from(is_in_next_period) * SAMPLES_PER_PERIOD) as usize
    };
    let other_wraps = OFFSETS[usize::from(other_index)] < other_offset;
    [sample(one, one_index, reached < one_offset), sample(other, other_index, other_wraps)]
}

/// The rank of each sampled suffix among all of them.
#[derive(Clone, Copy)]
pub(super) struct SampleRanks<'r>(pub &'r [u32]);

impl SampleRanks<'_> {
    /// Orders the suffixes at two [`split`] positions, which agree for a period and have no end marker in it.
    #[inline(always)]
    pub fn compare(self, one: u64, other: u64) -> Ordering {
        let [one, other] = samples_ahead(one, other);
        self.0[one].cmp(&self.0[other])
    }

    #[inline(always)]
    pub fn prefetch(self, position: u64) {
        let first = (position * SAMPLES_PER_PERIOD / PERIOD) as usize;
        prefetch(self.0, first + 1);
        prefetch(self.0, first + OFFSETS.len());
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn any_two_positions_reach_samples_together_within_a_period() {
        for (one, other) in (0..PERIOD).flat_map(|one| (0..PERIOD).map(move |other| (one, (1 << 34) + other)))
        {
            let samples = samples_ahead(split(one), split(other)).map(|sample| sample as u64);
            let reached = samples.map(position_of);
            assert_eq!(reached.map(samples_before), samples);
            assert!(reached[0] - one == reached[1] - other && reached[0] - one < PERIOD, "{one} {other}");
        }
    }
}
