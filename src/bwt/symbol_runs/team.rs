//! A team's backward step over runs of symbols.
//!
//! A rank is two binary searches, each a chain of dependent loads. So the team takes them a halving at a
//! time, and the processor always has independent work.

use super::{AmongLines, InLine, SymbolLine, SymbolRuns};
use crate::alphabet::Symbol;
use crate::bwt::search::{self, LANES, Search, Team, TeamStep, lanes};
use crate::succinct::prefetch;

/// Stands in for the lines of a symbol that does not occur.
const NO_RUNS: &SymbolLine = &SymbolLine([0; 64]);

#[derive(Clone, Copy)]
struct Letters<'s, 'a> {
    runs: &'s SymbolRuns<'a>,
    /// The symbol of code 0.
    first: Symbol,
}

/// The busy lanes, with no gaps. Request `i` has the ends `2i` and `2i + 1`.
#[derive(Clone, Copy, Default)]
struct Requests {
    count: usize,
    first_rows: [u64; LANES],
    rows: [u64; 2 * LANES],
    lines: [AmongLines; 2 * LANES],
}

impl SymbolRuns<'_> {
    #[inline(always)]
    pub(in crate::bwt) fn extend(&self, first: Symbol, codes: &[u8], searches: &mut [Search]) -> u64 {
        let rows = self.first_rows.last().map_or(0, |rows| rows.get());
        // The rows of a single letter need no rank.
        for search in searches
            .iter_mut()
            .filter(|search| (search.low, search.high) == (0, rows) && !search.reached_stop())
        {
            let symbol = usize::from(first) + usize::from(codes[search.position - 1]);
            if let Some([low, high]) = self.first_rows.get(symbol..symbol + 2)
                && low < high
            {
                *search =
                    Search { low: low.get(), high: high.get(), position: search.position - 1, ..*search };
            }
        }
        search::extend(Letters { runs: self, first }, codes, searches)
    }
}

impl TeamStep for Letters<'_, '_> {
    type Requests = Requests;

    #[inline(always)]
    fn request(&self, team: &Team, codes: &[u8], requests: &mut Requests) {
        let (runs, mut open) = (self.runs, 0);
        requests.count = team.busy.count_ones() as usize;
        for (number, lane) in lanes(team.busy).enumerate().take(LANES) {
            let symbol = self.first + Symbol::from(team.next_code(codes, lane));
            requests.first_rows[number] =
                runs.first_rows.get(usize::from(symbol)).map_or(0, |first| first.get());
            for (end, row) in [(2 * number, team.low[lane]), (2 * number + 1, team.high[lane])] {
                (requests.rows[end], requests.lines[end]) = (row, runs.candidates(symbol, row));
                open |= u32::from(requests.lines[end].candidates > 1) << end;
            }
        }
        while open != 0 {
            let mut ends = std::mem::take(&mut open);
            while ends != 0 {
                let end = ends.trailing_zeros() as usize % (2 * LANES);
                ends &= ends - 1;
                requests.lines[end] = runs.halve(requests.lines[end], requests.rows[end]);
                open |= u32::from(requests.lines[end].candidates > 1) << end;
            }
        }
        requests
            .lines
            .iter()
            .take(2 * requests.count)
            .for_each(|found| prefetch(runs.lines, found.line as usize));
    }

    #[inline(always)]
    fn step(&self, team: &mut Team, requests: &Requests) -> u32 {
        if team.busy == 0 {
            return 0;
        }
        let mut searches = [InLine::new(NO_RUNS, 0); 2 * LANES];
        let searches = &mut searches[..2 * requests.count.min(LANES)];
        let mut most_runs = 0;
        for ((search, found), &row) in searches.iter_mut().zip(&requests.lines).zip(&requests.rows) {
            *search = InLine::new(self.runs.lines.get(found.line as usize).unwrap_or(NO_RUNS), row);
            most_runs = most_runs.max(search.candidates);
        }
        for _ in 0..most_runs.next_power_of_two().ilog2().min(InLine::HALVINGS) {
            searches.iter_mut().for_each(InLine::halve);
        }
        let mut ended = 0;
        for (([low, high], first_row), lane) in
            searches.as_chunks().0.iter().zip(requests.first_rows).zip(lanes(team.busy))
        {
            ended |= team.move_on(lane, first_row + low.rank().0, first_row + high.rank().0);
        }
        ended
    }
}
