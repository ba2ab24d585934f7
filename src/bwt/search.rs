//! Backward search, many at a time.
//!
//! A step is a cache miss, so each search in flight asks for its next lines and then waits its turn.
//! The loop has no branch that depends on the data: a finished search is dropped by not advancing the
//! end of the list.

use std::hint::select_unpredictable;
use std::ops::Range;

use super::kernel::{Count, Job, Kernel};

/// Codes before the first pattern of a batch, so that the jump table can load a whole window anywhere.
pub(crate) const CODE_PADDING: usize = 16;

/// Searches in flight. Enough to cover memory latency, and few enough for their lines to stay in L1.
const LANES: usize = 64;

/// The rows `low..high`, whose suffixes start with the codes from `position` to where the search began.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Search {
    pub low: u64,
    pub high: u64,
    pub position: usize,
    /// The search reads no code before this position.
    pub stop: usize,
}

impl Search {
    /// A search of `codes`, from its end, that has matched nothing yet.
    #[inline]
    pub fn new(rows: u64, codes: Range<usize>) -> Self {
        Search { low: 0, high: rows, position: codes.end, stop: codes.start }
    }

    #[inline]
    pub fn rows(&self) -> Range<u64> {
        self.low..self.high
    }

    #[inline]
    pub fn reached_stop(&self) -> bool {
        self.position <= self.stop
    }
}

/// One backward step of an encoding, in two halves with the memory latency between them.
pub(super) trait Step {
    /// Finds and prefetches the lines that [`step`](Self::step) needs for the two ends.
    fn request(&self, code: u8, low: u64, high: u64) -> [usize; 2];

    /// The rows after prepending `code`; not `low < high` if there are none.
    fn step(&self, count: impl Count, code: u8, low: u64, high: u64, lines: [usize; 2]) -> (u64, u64);
}

#[derive(Clone, Copy, Default)]
struct Lane {
    search: usize,
    lines: [usize; 2],
}

struct Extend<'a, B> {
    bwt: &'a B,
    codes: &'a [u8],
    searches: &'a mut [Search],
}

pub(super) fn extend(kernel: Kernel, bwt: &(impl Step + Copy), codes: &[u8], searches: &mut [Search]) -> u64 {
    kernel.run(Extend { bwt, codes, searches })
}

impl<B: Step + Copy> Job for Extend<'_, B> {
    type Output = u64;

    #[inline(always)]
    fn run(self, count: impl Count) -> u64 {
        // A local copy lets the compiler keep the view's fields in registers across the stores below.
        let (bwt, codes, searches) = (*self.bwt, self.codes, self.searches);
        let code_before = |position: usize| codes.get(position.wrapping_sub(1)).copied().unwrap_or(0);
        let mut lanes = [Lane::default(); LANES];
        let (mut active, mut waiting, mut steps) = (0, 0, 0);
        loop {
            while active < LANES && waiting < searches.len() {
                let search = &searches[waiting];
                let lines = bwt.request(code_before(search.position), search.low, search.high);
                lanes[active] = Lane { search: waiting, lines };
                active += usize::from(!search.reached_stop());
                waiting += 1;
            }
            if active == 0 {
                return steps;
            }
            steps += active as u64;
            let mut kept = 0;
            for index in 0..active.min(LANES) {
                let lane = lanes[index];
                let search = &mut searches[lane.search];
                let code = code_before(search.position);
                let (low, high) = bwt.step(count, code, search.low, search.high, lane.lines);
                let found = low < high;
                search.low = select_unpredictable(found, low, search.low);
                search.high = select_unpredictable(found, high, search.high);
                search.position -= usize::from(found);
                let lines = bwt.request(code_before(search.position), search.low, search.high);
                lanes[kept % LANES] = Lane { search: lane.search, lines };
                kept += usize::from(found & !search.reached_stop());
            }
            active = kept;
        }
    }
}
