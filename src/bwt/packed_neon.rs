//! Counting the bases in a line of either DNA encoding, with ARM's NEON instructions.
//!
//! A NEON vector holds only two rows, too few to share a step's arithmetic among searches as the x86 kernel
//! does. So searches step one at a time, and only the counting is done in vectors.

use std::arch::aarch64::*;

use super::dna_runs::{CountRuns, RunBytes};
use super::packed::{BEFORE, Line, PackedDna};
use super::search::{self, LaneByLane, Search, SearchStep};

/// Holding one proves that the processor has NEON, and is little-endian as the lines are.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Neon(());

impl Neon {
    pub fn detect() -> Option<Neon> {
        (cfg!(target_endian = "little") && std::arch::is_aarch64_feature_detected!("neon"))
            .then_some(Neon(()))
    }

    #[inline(always)]
    pub fn extend(self, dna: PackedDna, codes: &[u8], searches: &mut [Search]) -> u64 {
        search::extend(LaneByLane(NeonStep(&dna, self)), codes, searches)
    }

    /// Sixteen bytes that add up to the occurrences of `base` in the first `offset` rows of the line.
    #[inline(always)]
    fn ones(self, line: &Line, base: u8, offset: usize) -> uint8x16_t {
        let [low, high]: [[uint8x16_t; 2]; 2] = zerocopy::transmute!(line.planes);
        let before: [uint8x16_t; 2] = zerocopy::transmute!(BEFORE.0[offset % 256]);
        let base = usize::from(base & 3);
        // SAFETY: `self` proves the instructions.
        unsafe {
            let flip_low = vdupq_n_u8(Line::FLIPS[0][base] as u8);
            let flip_high = vdupq_n_u8(Line::FLIPS[1][base] as u8);
            let in_half = |half: usize| {
                let matches = vandq_u8(veorq_u8(low[half], flip_low), veorq_u8(high[half], flip_high));
                vcntq_u8(vandq_u8(matches, before[half]))
            };
            vaddq_u8(in_half(0), in_half(1))
        }
    }

    /// [`Line::count`] at both ends of a search. Adding across a vector is the slow part, so they share it.
    #[inline(always)]
    fn count_both(self, base: u8, [low, high]: [(&Line, usize); 2]) -> [u64; 2] {
        let (low, high) = (self.ones(low.0, base, low.1), self.ones(high.0, base, high.1));
        // SAFETY: `self` proves the instructions.
        let sums = unsafe { vpaddlq_u32(vpaddlq_u16(vpaddlq_u8(vpaddq_u8(low, high)))) };
        zerocopy::transmute!(sums)
    }

    /// Each number plus all those before it.
    #[inline(always)]
    fn running_sums(self, numbers: uint8x8_t) -> uint16x8_t {
        // SAFETY: `self` proves the instructions.
        unsafe {
            let (zero, mut sums) = (vdupq_n_u16(0), vmovl_u8(numbers));
            sums = vaddq_u16(sums, vextq_u16::<7>(zero, sums));
            sums = vaddq_u16(sums, vextq_u16::<6>(zero, sums));
            vaddq_u16(sums, vextq_u16::<4>(zero, sums))
        }
    }
}

#[derive(Clone, Copy)]
struct NeonStep<'s, 'a>(&'s PackedDna<'a>, Neon);

impl SearchStep for NeonStep<'_, '_> {
    #[inline(always)]
    fn request(&self, base: u8, low: u64, high: u64) -> [usize; 2] {
        self.0.request(base, low, high)
    }

    #[inline(always)]
    fn step(&self, base: u8, low: u64, high: u64, lines: [usize; 2]) -> (u64, u64) {
        self.0.step_counting(
            base,
            [low, high],
            lines,
            #[inline(always)]
            |ends| self.1.count_both(base, ends),
        )
    }
}

impl CountRuns for Neon {
    /// Each of 16 lanes takes three neighbouring runs. They have at most 189 rows, which fits in a byte.
    #[inline(always)]
    fn runs(self, base: u8, runs: &RunBytes, offset: u16) -> u64 {
        let bytes: &[u8; 48] = &runs.0;
        // SAFETY: `self` proves the instructions, and the load reads exactly the 48 bytes.
        unsafe {
            let uint8x16x3_t(first, second, third) = vld3q_u8(bytes.as_ptr());
            let length = |runs| vandq_u8(runs, vdupq_n_u8(63));
            let lane_rows = vaddq_u8(vaddq_u8(length(first), length(second)), length(third));

            // A lane starts where the one before it ends.
            let previous = vextq_u8::<15>(vdupq_n_u8(0), lane_rows);
            let front = self.running_sums(vget_low_u8(previous));
            let back = vaddq_u16(self.running_sums(vget_high_u8(previous)), vdupq_laneq_u16::<7>(front));
            let rows_to_offset = |starts| vqmovn_u16(vqsubq_u16(vdupq_n_u16(offset), starts));
            let mut remaining = vcombine_u8(rows_to_offset(front), rows_to_offset(back));

            let mut counts = vdupq_n_u8(0);
            for runs in [first, second, third] {
                let taken = vminq_u8(length(runs), remaining);
                let is_base = vceqq_u8(vshrq_n_u8::<6>(runs), vdupq_n_u8(base));
                counts = vaddq_u8(counts, vandq_u8(taken, is_base));
                remaining = vsubq_u8(remaining, taken);
            }
            vaddlvq_u8(counts).into()
        }
    }
}
