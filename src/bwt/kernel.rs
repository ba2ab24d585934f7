//! Chooses at run time the instructions that count symbols inside the BWT's cache lines. Each choice is a *kernel*.

use super::dna_runs::CountRuns;
use super::packed::PackedDna;
#[cfg(target_arch = "aarch64")]
use super::packed_neon::Neon;
use super::search::{self, LaneByLane, Search};

/// The parts of a backward search over DNA that vector instructions speed up.
pub(super) trait Count: CountRuns {
    #[inline(always)]
    fn extend_packed(self, dna: PackedDna, codes: &[u8], searches: &mut [Search]) -> u64 {
        search::extend(LaneByLane(dna), codes, searches)
    }
}

/// Work that is compiled once per kernel. Its `run` must be `#[inline(always)]`.
pub(super) trait KernelTask {
    type Output;
    fn run(self, count: impl Count) -> Self::Output;
}

#[derive(Clone, Copy)]
struct Portable;

impl Count for Portable {}
impl CountRuns for Portable {}

#[cfg(target_arch = "aarch64")]
impl Count for Neon {
    #[inline(always)]
    fn extend_packed(self, dna: PackedDna, codes: &[u8], searches: &mut [Search]) -> u64 {
        self.extend(dna, codes, searches)
    }
}

/// A set of instructions that this processor has: only [`Kernel::available`] makes one.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Kernel(Level);

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Level {
    Portable,
    #[cfg(target_arch = "x86_64")]
    Avx2,
    #[cfg(target_arch = "x86_64")]
    Avx512,
    #[cfg(target_arch = "aarch64")]
    Neon(Neon),
}

impl Kernel {
    /// From slowest to fastest.
    pub fn available() -> impl Iterator<Item = Kernel> {
        let levels = [
            Some(Level::Portable),
            #[cfg(target_arch = "x86_64")]
            x86::has_avx2().then_some(Level::Avx2),
            #[cfg(target_arch = "x86_64")]
            x86::has_avx512().then_some(Level::Avx512),
            #[cfg(target_arch = "aarch64")]
            Neon::detect().map(Level::Neon),
        ];
        levels.into_iter().flatten().map(Kernel)
    }

    pub fn best() -> Kernel {
        static BEST: std::sync::OnceLock<Kernel> = std::sync::OnceLock::new();
        *BEST.get_or_init(|| Kernel::available().last().unwrap_or(Kernel(Level::Portable)))
    }

    #[inline(always)]
    pub(super) fn run<J: KernelTask>(self, job: J) -> J::Output {
        match self.0 {
            Level::Portable => job.run(Portable),
            #[cfg(target_arch = "x86_64")]
            // SAFETY: `available` found these instructions.
            Level::Avx2 => unsafe { x86::run_avx2(job) },
            #[cfg(target_arch = "x86_64")]
            // SAFETY: `available` found these instructions.
            Level::Avx512 => unsafe { x86::run_avx512(job) },
            #[cfg(target_arch = "aarch64")]
            Level::Neon(neon) => job.run(neon),
        }
    }
}

/// Runs portable code compiled for AVX2 if the processor has it, for its popcount above all. Only what is inlined
/// into `work` gains, so mark the closure `#[inline(always)]`.
#[inline(always)]
pub(crate) fn accelerated<T>(work: impl FnOnce() -> T) -> T {
    // Each copy of all this code takes long to compile. So there is none for AVX-512, which would gain little, and a
    // debug build has only the portable one.
    #[cfg(all(target_arch = "x86_64", not(debug_assertions)))]
    if Kernel::best().0 != Level::Portable {
        // SAFETY: every other kernel has these instructions.
        return unsafe { x86::with_avx2(work) };
    }
    work()
}

#[cfg(target_arch = "x86_64")]
mod x86 {
    use std::arch::x86_64::*;

    use super::{Count, CountRuns, KernelTask, PackedDna, Search};
    use crate::bwt::dna_runs::RunBytes;
    use crate::bwt::packed_x86;

    pub fn has_avx2() -> bool {
        is_x86_feature_detected!("avx2")
            && is_x86_feature_detected!("bmi1")
            && is_x86_feature_detected!("bmi2")
            && is_x86_feature_detected!("lzcnt")
            && is_x86_feature_detected!("popcnt")
    }

    pub fn has_avx512() -> bool {
        has_avx2()
            && is_x86_feature_detected!("avx512f")
            && is_x86_feature_detected!("avx512bw")
            && is_x86_feature_detected!("avx512vl")
            && is_x86_feature_detected!("avx512vpopcntdq")
    }

    #[target_feature(enable = "avx2,bmi1,bmi2,lzcnt,popcnt")]
    pub fn run_avx2<J: KernelTask>(job: J) -> J::Output {
        job.run(Avx2)
    }

    #[cfg(not(debug_assertions))]
    #[target_feature(enable = "avx2,bmi1,bmi2,lzcnt,popcnt")]
    pub fn with_avx2<T>(work: impl FnOnce() -> T) -> T {
        work()
    }

    #[target_feature(enable = "avx2,bmi1,bmi2,lzcnt,popcnt,avx512f,avx512bw,avx512vl,avx512vpopcntdq")]
    pub fn run_avx512<J: KernelTask>(job: J) -> J::Output {
        job.run(Avx512)
    }

    /// Made only by `run_avx2`, and by `Avx512`, so holding one proves the instructions.
    #[derive(Clone, Copy)]
    struct Avx2;

    /// Made only by `run_avx512`.
    #[derive(Clone, Copy)]
    struct Avx512;

    impl Count for Avx2 {
        #[inline(always)]
        fn extend_packed(self, dna: PackedDna, codes: &[u8], searches: &mut [Search]) -> u64 {
            // SAFETY: `self` proves AVX2.
            unsafe { packed_x86::extend::<false>(dna, codes, searches) }
        }
    }

    impl CountRuns for Avx2 {
        /// Each run gives `min(length, offset - start)` rows, and the starts are a prefix sum.
        #[inline(always)]
        fn runs(self, base: u8, runs: &RunBytes, offset: u16) -> u64 {
            // SAFETY: `self` proves AVX2, and each load reads one 16-byte chunk.
            unsafe {
                let last_word = _mm256_set1_epi16(0x0f0e);
                let mut remaining = _mm256_set1_epi16(offset as i16);
                let mut total = _mm256_setzero_si256();
                for chunk in runs.0.as_chunks::<16>().0 {
                    let bytes = _mm256_cvtepu8_epi16(_mm_loadu_si128(chunk.as_ptr().cast()));
                    let lengths = _mm256_and_si256(bytes, _mm256_set1_epi16(63));
                    let mut ends = _mm256_add_epi16(lengths, _mm256_slli_si256::<2>(lengths));
                    ends = _mm256_add_epi16(ends, _mm256_slli_si256::<4>(ends));
                    ends = _mm256_add_epi16(ends, _mm256_slli_si256::<8>(ends));
                    let halves = _mm256_shuffle_epi8(ends, last_word);
                    ends = _mm256_add_epi16(ends, _mm256_permute2x128_si256::<0x08>(halves, halves));
                    let reached = _mm256_subs_epu16(remaining, _mm256_sub_epi16(ends, lengths));
                    let is_base =
                        _mm256_cmpeq_epi16(_mm256_srli_epi16::<6>(bytes), _mm256_set1_epi16(base.into()));
                    total = _mm256_add_epi16(
                        total,
                        _mm256_and_si256(_mm256_min_epu16(reached, lengths), is_base),
                    );
                    let span = _mm256_add_epi16(halves, _mm256_permute2x128_si256::<0x01>(halves, halves));
                    remaining = _mm256_subs_epu16(remaining, span);
                }
                // No word exceeds 3 x 63, so a sum of bytes is the sum of words.
                sum_words(_mm256_sad_epu8(total, _mm256_setzero_si256()))
            }
        }
    }

    impl Count for Avx512 {
        #[inline(always)]
        fn extend_packed(self, dna: PackedDna, codes: &[u8], searches: &mut [Search]) -> u64 {
            // SAFETY: `self` proves AVX2 and the vector popcount.
            unsafe { packed_x86::extend::<true>(dna, codes, searches) }
        }
    }

    impl CountRuns for Avx512 {
        #[inline(always)]
        fn runs(self, base: u8, runs: &RunBytes, offset: u16) -> u64 {
            Avx2.runs(base, runs, offset)
        }
    }

    /// # Safety
    /// The processor must have AVX2.
    #[inline(always)]
    unsafe fn sum_words(words: __m256i) -> u64 {
        // SAFETY: the caller's promise.
        unsafe {
            let pairs = _mm_add_epi64(_mm256_castsi256_si128(words), _mm256_extracti128_si256::<1>(words));
            _mm_cvtsi128_si64(_mm_add_epi64(pairs, _mm_unpackhi_epi64(pairs, pairs))) as u64
        }
    }
}
