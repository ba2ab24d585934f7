//! Backward search, many at a time.
//!
//! Each step is a cache miss, so searches advance in groups of 16, called teams. One team prefetches the cache lines
//! that it needs, and the other teams count while those lines arrive.
//! A team's prefetches stand close together because one that misses the TLB holds up the
//! instructions behind it, and only near neighbours overlap their page walks.

use std::hint::select_unpredictable;
use std::ops::Range;

/// Codes before the first pattern of a batch, so that the jump table can load a whole window anywhere.
pub(crate) const CODE_PADDING: usize = 16;

/// More prefetches in a burst than this overflow the processor's miss buffers, and are dropped.
pub(super) const LANES: usize = 16;
/// Enough to cover memory latency, and few enough for their lines to stay in L1.
const TEAMS: usize = 4;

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

/// Searches that step together. A lane without one has no rows.
#[derive(Clone, Copy, Default)]
#[repr(align(64))]
pub(super) struct Team {
    pub low: [u64; LANES],
    pub high: [u64; LANES],
    pub position: [usize; LANES],
    pub stop: [usize; LANES],
    /// Where each search came from.
    number: [usize; LANES],
    /// A bit for each lane that has a search.
    pub busy: u32,
}

/// The numbers of the bits that are set.
#[inline(always)]
pub(super) fn lanes(mut bits: u32) -> impl Iterator<Item = usize> {
    std::iter::from_fn(move || {
        let lane = (bits != 0).then_some(bits.trailing_zeros() as usize % LANES)?;
        bits &= bits - 1;
        Some(lane)
    })
}

impl Team {
    #[inline(always)]
    pub fn next_code(&self, codes: &[u8], lane: usize) -> u8 {
        codes.get(self.position[lane].wrapping_sub(1)).copied().unwrap_or(0)
    }

    /// Gives a lane the rows after its step, if there are any, and returns its bit if its search has ended.
    #[inline(always)]
    pub fn move_on(&mut self, lane: usize, low: u64, high: u64) -> u32 {
        let found = low < high;
        self.low[lane] = select_unpredictable(found, low, self.low[lane]);
        self.high[lane] = select_unpredictable(found, high, self.high[lane]);
        self.position[lane] -= usize::from(found);
        u32::from(!found | (self.position[lane] == self.stop[lane])) << lane
    }

    #[inline(always)]
    fn enter(&mut self, lane: usize, number: usize, search: &Search) {
        (self.low[lane], self.high[lane]) = (search.low, search.high);
        (self.position[lane], self.stop[lane], self.number[lane]) = (search.position, search.stop, number);
        self.busy |= 1 << lane;
    }

    #[inline(always)]
    fn leave(&mut self, lane: usize, searches: &mut [Search]) {
        let search = &mut searches[self.number[lane]];
        (search.low, search.high, search.position) = (self.low[lane], self.high[lane], self.position[lane]);
        (self.low[lane], self.high[lane]) = (0, 0);
    }
}

/// A team's backward step, in two halves with the memory latency between them.
pub(super) trait TeamStep: Copy {
    /// What the first half leaves for the second.
    type Requests: Copy + Default;

    fn request(&self, team: &Team, codes: &[u8], requests: &mut Self::Requests);

    /// Moves each search that still has rows after the step, and returns a bit for each that has ended.
    fn step(&self, team: &mut Team, requests: &Self::Requests) -> u32;
}

/// The same for one search.
pub(super) trait SearchStep: Copy {
    /// Finds and prefetches the lines that [`step`](Self::step) needs for the two ends.
    fn request(&self, code: u8, low: u64, high: u64) -> [usize; 2];

    /// The rows after prepending `code`; not `low < high` if there are none.
    fn step(&self, code: u8, low: u64, high: u64, lines: [usize; 2]) -> (u64, u64);
}

/// Steps a team one search after another.
#[derive(Clone, Copy)]
pub(super) struct LaneByLane<B>(pub B);

impl<B: SearchStep> TeamStep for LaneByLane<B> {
    type Requests = [(u8, [usize; 2]); LANES];

    #[inline(always)]
    fn request(&self, team: &Team, codes: &[u8], requests: &mut Self::Requests) {
        for lane in lanes(team.busy) {
            let code = team.next_code(codes, lane);
            requests[lane] = (code, self.0.request(code, team.low[lane], team.high[lane]));
        }
    }

    #[inline(always)]
    fn step(&self, team: &mut Team, requests: &Self::Requests) -> u32 {
        let mut ended = 0;
        for lane in lanes(team.busy) {
            let (code, lines) = requests[lane];
            let (low, high) = self.0.step(code, team.low[lane], team.high[lane], lines);
            ended |= team.move_on(lane, low, high);
        }
        ended
    }
}

/// Runs every search to its end, and returns the number of steps taken.
#[inline(always)]
pub(super) fn extend<B: TeamStep>(bwt: B, codes: &[u8], searches: &mut [Search]) -> u64 {
    const ALL_LANES: u32 = (1 << LANES) - 1;
    let mut teams = [(Team::default(), B::Requests::default()); TEAMS];
    let (mut waiting, mut steps) = (0, 0);
    loop {
        let steps_before = steps;
        for (team, requests) in &mut teams {
            let ended = bwt.step(team, requests);
            team.busy &= !ended;
            lanes(ended).for_each(|lane| team.leave(lane, searches));
            while team.busy != ALL_LANES
                && let Some(search) = searches.get(waiting)
            {
                if !search.reached_stop() {
                    team.enter(team.busy.trailing_ones() as usize % LANES, waiting, search);
                }
                waiting += 1;
            }
            bwt.request(team, codes, requests);
            steps += u64::from(team.busy.count_ones());
        }
        if steps == steps_before {
            return steps;
        }
    }
}
