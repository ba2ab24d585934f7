//! Suffix-array samples at the BWT's run boundaries (Gagie, Navarro and Prezza 2020).
//!
//! The *toehold* is the text position of a pattern's last row. From it `phi`, which takes a row's
//! position to that of the row above, gives all the others. Each end marker is a run of its own.
//!
//! Phi takes about `3 + log(rows / runs) + log(rows)` bits per run. Toeholds are needed once per pattern,
//! so theirs are thinned out as in the sr-index (Cobas, Gagie and Navarro 2021): a missing one is a
//! short walk away from one that was kept.
//!
//! Each step of phi waits for the one before it. So patterns go side by side, and the rows of a frequent
//! one are cut at sampled rows into *chains*, which do too.

use std::ops::Range;

use super::{Bwt, accelerated};
use crate::alphabet::END;
use crate::error::{Error, Result};
use crate::format::Fields;
use crate::succinct::{EliasFano, LANES, Packed, low_mask};

pub(crate) const SECTION: &str = "samples";

/// A toehold is fewer than this many steps back through the text from a sample.
pub(crate) const SAMPLE_REACH: u64 = 16;

/// The positions that are worked out at a time.
const WINDOW_ROWS: usize = 1 << 14;
/// A chain is cut at the first sample that is at least this far from its start.
const CHAIN_ROWS: u64 = 128;

/// A pattern that has been searched.
#[derive(Clone)]
pub(crate) struct Found<'c> {
    pub codes: &'c [u8],
    /// The pattern's rows, or the last few of them.
    pub rows: Range<u64>,
}

/// Takes the next positions of a pattern, and with its last ones the pattern's number.
pub(crate) type Visitor<'v> = dyn FnMut(&[u64], Option<usize>) -> Result<()> + 'v;

/// Rows whose positions are being worked out.
#[derive(Default)]
struct RowWindow {
    positions: Vec<u64>,
    /// Stretches of `positions`. The first of each is known, and phi gives the others.
    chains: Vec<Range<usize>>,
    /// Where patterns end in `positions`, and their numbers.
    ends: Vec<(usize, usize)>,
}

/// A search for the position of a pattern's last row.
#[derive(Clone, Copy)]
struct Toehold<'c> {
    lane: usize,
    /// The symbols of the pattern that lie before `row`.
    before: &'c [u8],
    row: u64,
}

/// Fields: the sampled rows and their positions; the positions of the rows that start runs, and what
/// phi adds from each of these up to the next, modulo 2 to the width of those amounts.
pub(crate) struct Samples<'a> {
    pub sampled_rows: EliasFano<'a>,
    pub sampled_positions: Packed<'a>,
    pub phi_starts: EliasFano<'a>,
    pub phi_amounts: Packed<'a>,
}

impl<'a> Samples<'a> {
    pub fn read(fields: &mut Fields<'a>) -> Result<Self> {
        let sampled_rows = EliasFano::read(fields)?;
        let sampled_positions = Packed::read_exactly(fields, sampled_rows.len())?;
        let phi_starts = EliasFano::read(fields)?;
        let phi_amounts = Packed::read_exactly(fields, phi_starts.len())?;
        Ok(Samples { sampled_rows, sampled_positions, phi_starts, phi_amounts })
    }

    /// Visits the text positions of each pattern in turn, last row first. All are inside the text.
    pub fn locate(&self, bwt: &Bwt, found: &[Found], visit: &mut Visitor) -> Result<()> {
        let mut window = RowWindow::default();
        for (first_number, found) in (0..).step_by(LANES).zip(found.chunks(LANES)) {
            let toeholds = accelerated(
                #[inline(always)]
                || self.toeholds(bwt, found),
            );
            let toeholds = toeholds.ok_or_else(astray)?;
            for ((number, found), mut position) in (first_number..).zip(found).zip(toeholds) {
                let mut rows = found.rows.clone();
                while !rows.is_empty() {
                    let room = (WINDOW_ROWS - window.positions.len()) as u64;
                    let start = rows.start.max(rows.end.saturating_sub(room));
                    self.push_chains(start..rows.end, position, &mut window);
                    rows.end = start;
                    if window.positions.len() == WINDOW_ROWS {
                        let last = self.flush(bwt, &mut window, visit)?;
                        position = self.phi(last, self.phi_starts.predecessor_index(last));
                    }
                }
                window.ends.push((window.positions.len(), number));
            }
        }
        self.flush(bwt, &mut window, visit).map(drop)
    }

    /// Makes room for `rows`, of which the last has `position`.
    fn push_chains(&self, mut rows: Range<u64>, mut position: u64, window: &mut RowWindow) {
        while !rows.is_empty() {
            let latest_cut = rows.end.checked_sub(CHAIN_ROWS).filter(|&row| row > rows.start);
            let sample = latest_cut.and_then(|latest| {
                self.sampled_rows.predecessor(latest).filter(|(_, row)| (rows.start..=latest).contains(row))
            });
            let start = sample.map_or(rows.start, |(_, row)| row + 1);
            let chain = window.positions.len()..window.positions.len() + (rows.end - start) as usize;
            window.positions.resize(chain.end, position);
            if chain.len() > 1 {
                window.chains.push(chain);
            }
            position = sample.map_or(0, |(index, _)| self.sampled_positions.get(index));
            rows.end = start;
        }
    }

    /// Completes the window, visits it and empties it. Returns its last position.
    fn flush(&self, bwt: &Bwt, window: &mut RowWindow, visit: &mut Visitor) -> Result<u64> {
        let RowWindow { positions, chains, ends } = window;
        accelerated(
            #[inline(always)]
            || self.follow_chains(chains, positions),
        );
        if positions.iter().fold(0, |highest, &position| position.max(highest)) >= bwt.rows() {
            return Err(astray());
        }
        let mut start = 0;
        for (end, number) in ends.drain(..) {
            visit(&positions[start..end], Some(number))?;
            start = end;
        }
        visit(&positions[start..], None)?;
        Ok(positions.drain(..).next_back().unwrap_or(0))
    }

    #[inline(always)]
    fn follow_chains(&self, chains: &mut Vec<Range<usize>>, positions: &mut [u64]) {
        let mut known = [0; LANES];
        while !chains.is_empty() {
            let first = chains.len().saturating_sub(LANES);
            let lanes = &mut chains[first..];
            for (known, chain) in known.iter_mut().zip(lanes.iter()) {
                *known = positions[chain.start];
            }
            self.phi_starts.for_each_predecessor(
                &known[..lanes.len()],
                #[inline(always)]
                |index| self.phi_amounts.prefetch(index),
                #[inline(always)]
                |lane, index| {
                    lanes[lane].start += 1;
                    positions[lanes[lane].start] = self.phi(known[lane], index);
                },
            );
            for chain in (first..chains.len()).rev() {
                if chains[chain].len() == 1 {
                    chains.swap_remove(chain);
                }
            }
        }
    }

    /// `index` is that of the predecessor of `position`. Without one, the result is outside any text.
    #[inline(always)]
    pub fn phi(&self, position: u64, index: Option<u64>) -> u64 {
        let Some(index) = index else { return u64::MAX };
        position.wrapping_add(self.phi_amounts.get(index)) & low_mask(self.phi_amounts.width())
    }

    /// The position of the last row of at most [`LANES`] patterns. Only damage gives `None`.
    #[inline(always)]
    fn toeholds(&self, bwt: &Bwt, found: &[Found]) -> Option<[u64; LANES]> {
        let mut positions = [0; LANES];
        let mut walks = last_run_ends(bwt, found)?;
        let (mut rows, mut samples) = ([0; LANES], [None; LANES]);
        for steps in 0..SAMPLE_REACH {
            rows.iter_mut().zip(&walks).for_each(|(row, walk)| *row = walk.row);
            self.sampled_rows.for_each_predecessor(
                &rows[..walks.len()],
                |index| self.sampled_positions.prefetch(index),
                |place, index| samples[place] = index,
            );
            for place in (0..walks.len()).rev() {
                let Toehold { lane, before, row } = walks[place];
                if let Some(index) = samples[place]
                    && self.sampled_rows.get_below(index, row) == row
                {
                    positions[lane] =
                        (self.sampled_positions.get(index) + steps).checked_sub(before.len() as u64)?;
                    walks.swap_remove(place);
                    continue;
                }
                let guess =
                    before.iter().nth_back(steps as usize).map_or(END, |&code| bwt.alphabet.symbol(code));
                walks[place].row = bwt.step_back(row, guess).1;
                bwt.prefetch(walks[place].row);
            }
            if walks.is_empty() {
                return Some(positions);
            }
        }
        None
    }
}

/// Repeats each search for its last row alone. While that row holds the next symbol, its position just
/// falls by one. Otherwise the new last row comes from the end of a run, and so is near a sample.
/// Gives the last such row of each pattern that occurs.
#[inline(always)]
fn last_run_ends<'c>(bwt: &Bwt, found: &[Found<'c>]) -> Option<Vec<Toehold<'c>>> {
    let occurring = found.iter().enumerate().filter(|(_, found)| !found.rows.is_empty());
    let start = |(lane, found): (usize, &Found<'c>)| Toehold { lane, before: found.codes, row: 0 };
    let mut toeholds: Vec<Toehold> = occurring.map(start).collect();
    let mut ends = [bwt.rows(); LANES];
    for matched in 0..toeholds.iter().map(|toehold| toehold.before.len()).max().unwrap_or(0) {
        for (toehold, end) in toeholds.iter_mut().zip(&mut ends) {
            let codes = found[toehold.lane].codes;
            let Some(unread) = codes.len().checked_sub(matched + 1) else { continue };
            let symbol = bwt.alphabet.symbol(codes[unread]);
            let next_end = bwt.lf(symbol, *end).min(bwt.rows());
            let last_row = next_end.checked_sub(1)?;
            if matched == 0 || bwt.lf(symbol, *end - 1) == next_end {
                (toehold.before, toehold.row) = (&codes[..unread], last_row);
            }
            bwt.prefetch(last_row);
            *end = next_end;
        }
    }
    Some(toeholds)
}

#[cold]
fn astray() -> Error {
    Error::damaged(SECTION, "a sample leads out of the text")
}
