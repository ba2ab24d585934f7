//! Finds where the suffixes of one BWT fall among those of another.
//!
//! A suffix's row in `small`, plus the number of smaller suffixes in `large`, is its row in their merge.
//! Both are known at a record's end marker, and a backward step in each BWT gives them for the suffix
//! one symbol longer. Steps are cache misses, so many walks must be in flight, and a genome is one record.
//! More walks therefore start in the middle of records, at *anchors*.

use std::sync::atomic::{AtomicU64, AtomicUsize, Ordering};

use rayon::prelude::*;

use crate::alphabet::END;
use crate::bwt::{self, Bwt, LfRequest, RunTable, Walker};
use crate::error::{Error, Result};
use crate::succinct::prefetch;

/// Enough that no thread is left alone with the last few walks for long.
const PROBES_PER_THREAD: u64 = 1024;
const LEAST_ROWS_PER_PROBE: u64 = 1024;
/// Only rows that are multiples of this are anchors, so that a walk seldom has to look for one.
const ANCHOR_SPACING: u64 = 128;

/// A suffix of `small`: its row, and the number of smaller suffixes in `large`.
pub(super) type Start = (u64, u64);

/// Walks back from evenly spaced rows, with bounds on the place in `large`. The bounds meet as soon as
/// the symbols walked do not occur there. In a long copy they never do, and the probe gives up.
fn find_anchors(large: &Bwt, small: &Bwt, table: Option<&RunTable>) -> Result<Vec<Start>> {
    let threads = rayon::current_num_threads() as u64;
    let stride = (small.rows() / (PROBES_PER_THREAD * threads)).max(LEAST_ROWS_PER_PROBE);
    let probe_share = |thread: u64| {
        let rows = (thread * stride..small.rows()).step_by((threads * stride) as usize);
        let mut anchors = Vec::new();
        Walker::with_table(small, small.rows() / 4, table).run(
            rows.map(|row| (row, (0, large.rows(), stride / 4))),
            #[inline(always)]
            |(low, high, steps_left), row, symbol| {
                if low == high && row.is_multiple_of(ANCHOR_SPACING) {
                    anchors.push((row, *low));
                    return Ok(false);
                }
                (*low, *high) = (large.lf(symbol, *low), large.lf(symbol, *high));
                large.prefetch(*low);
                large.prefetch(*high);
                *steps_left -= 1;
                Ok(symbol != END && *steps_left > 0)
            },
        )?;
        Ok(anchors)
    };
    let mut anchors = (0..threads).into_par_iter().map(probe_share).collect::<Result<Vec<_>>>()?.concat();
    anchors.sort_unstable();
    anchors.dedup();
    Ok(anchors)
}

/// A walk's place in `large`. After its first step, that is worked out a turn late, so that the line can be prefetched.
#[derive(Clone, Copy)]
enum InLarge {
    Start(u64),
    Requested(LfRequest),
}

/// Walks from each start to the next anchor or to its record's first symbol, and marks the merged rows.
fn walk(
    large: &Bwt,
    small: &Bwt,
    table: Option<&RunTable>,
    starts: impl Iterator<Item = Start>,
    anchors: &[Start],
    marks: &[AtomicU64],
) -> Result<()> {
    let mut steps = 0;
    // A mark waits for its word to arrive, while the next ones are worked out.
    let mut pending = [u64::MAX; 32];
    let set = |row: u64| {
        if let Some(word) = marks.get((row / 64) as usize) {
            word.fetch_or(1 << (row % 64), Ordering::Relaxed);
        }
    };
    let is_anchor = |row: u64| anchors.binary_search_by_key(&row, |anchor| anchor.0).is_ok();
    Walker::with_table(small, small.rows(), table).run(
        starts.map(|(row, large_row)| (row, InLarge::Start(large_row))),
        #[inline(always)]
        |in_large, row, symbol| {
            let large_row = match *in_large {
                InLarge::Start(large_row) => large_row,
                InLarge::Requested(_) if row.is_multiple_of(ANCHOR_SPACING) && is_anchor(row) => {
                    return Ok(false);
                }
                InLarge::Requested(request) => large.finish_lf(request),
            };
            let merged_row = large_row.wrapping_add(row);
            prefetch(marks, (merged_row / 64) as usize);
            set(std::mem::replace(&mut pending[steps as usize % 32], merged_row));
            steps += 1;
            if steps > small.rows() {
                return Err(inconsistent());
            }
            *in_large = InLarge::Requested(large.request_lf(symbol, large_row));
            Ok(symbol != END)
        },
    )?;
    pending.into_iter().for_each(set);
    Ok(())
}

fn inconsistent() -> Error {
    let cause = "its records do not cover its rows; `dret-inspect verify --deep` finds which input";
    Error::damaged(bwt::SECTION, cause)
}

/// Sets the bit of the merged row of every suffix of `small`. `markers` are its records' ends. A table that speeds
/// up the walks may take `spare_bytes`.
pub(super) fn mark_rows(
    large: &Bwt,
    small: &Bwt,
    markers: &[Start],
    marks: &[AtomicU64],
    spare_bytes: u64,
) -> Result<()> {
    let table = RunTable::if_useful(small, small.rows(), spare_bytes)?;
    let anchors = find_anchors(large, small, table.as_ref())?;
    let taken = AtomicUsize::new(0);
    let next_start = || {
        let number = taken.fetch_add(1, Ordering::Relaxed);
        markers.get(number).or_else(|| anchors.get(number - markers.len())).copied()
    };
    (0..rayon::current_num_threads()).into_par_iter().try_for_each(|_| {
        walk(large, small, table.as_ref(), std::iter::from_fn(next_start).fuse(), &anchors, marks)
    })?;

    let words = marks.iter().map(|word| word.load(Ordering::Relaxed));
    let last_row = large.rows() + small.rows() - 1;
    let past_the_end = words.clone().next_back().unwrap_or(0) >> (last_row % 64) >> 1;
    let marked: u64 = words.map(|word| u64::from(word.count_ones())).sum();
    if marked != small.rows() || past_the_end != 0 { Err(inconsistent()) } else { Ok(()) }
}
