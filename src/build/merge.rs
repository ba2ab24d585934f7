//! Merges two sets of sorted rows without sorting again.
//!
//! Each record of the smaller set is walked backward through its own BWT, while the same symbols step
//! through the larger set's. The two rows add up to the suffix's row in the merged order, and a
//! bitvector of those rows then says how to interleave the columns.

use std::sync::atomic::{AtomicU64, Ordering};

use rayon::prelude::*;

use super::BwtEncoding;
use super::budget::Budget;
use super::rows::{Rows, Shape};
use crate::alphabet::END;
use crate::bwt::{self, Bwt, Encoding, Walker};
use crate::error::{Error, Result};
use crate::format::{Fields, encode_into};
use crate::scratch::{Column, ColumnWriter, Pages, Spill};
use crate::succinct::prefetch;

/// The BWT's section in a temporary file. Packed DNA is the fastest to walk.
fn encoded(rows: &mut Rows, shape: &Shape, budget: &Budget) -> Result<(Encoding, Spill)> {
    if let Some(ready) = rows.encoded.take() {
        return Ok(ready);
    }
    let plan = rows.plan(shape.alphabet, Some(BwtEncoding::Packed))?;
    budget.admit_bwts(plan.size())?;
    let mut spill = shape.workspace.spill();
    encode_into(&mut spill, |out| plan.write(out, &rows.symbols))?;
    Ok((plan.encoding(), spill))
}

fn load(spill: Spill) -> Result<Pages<u8>> {
    let mut bytes = Pages::zeroed(spill.len() as usize)?;
    spill.read_at(0, &mut bytes)?;
    Ok(bytes)
}

fn inconsistent() -> Error {
    Error::damaged(
        bwt::SECTION,
        "its records do not cover its rows; `dret-inspect verify --deep` finds which input",
    )
}

/// Sets the bit of the merged row of every suffix of the records in `starts`, each given as its
/// marker's row in `small` and in `large`.
fn mark_rows(large: &Bwt, small: &Bwt, starts: &[(u64, u64)], marks: &[AtomicU64]) -> Result<u64> {
    let mut steps = 0;
    let walks = starts.iter().map(|&(small_row, large_row)| (small_row, large_row));
    // A mark waits for its word to arrive, while the next ones are worked out.
    let mut pending = [u64::MAX; 32];
    let set = |row: u64| {
        marks.get((row / 64) as usize).map(|word| word.fetch_or(1 << (row % 64), Ordering::Relaxed))
    };
    Walker::new(small, small.rows()).run(
        walks,
        #[inline(always)]
        |large_row, small_row, symbol| {
            let row = large_row.wrapping_add(small_row);
            prefetch(marks, (row / 64) as usize);
            set(std::mem::replace(&mut pending[steps as usize % 32], row));
            steps += 1;
            if steps > small.rows() {
                return Err(inconsistent());
            }
            *large_row = large.lf(symbol, *large_row);
            large.prefetch(*large_row);
            Ok(symbol != END)
        },
    )?;
    pending.into_iter().for_each(|row| _ = set(row));
    Ok(steps)
}

/// Takes rows from `small` where `marks` has a 1, and from `large` elsewhere.
fn interleave(large: &Column, small: &Column, marks: &[AtomicU64], mut out: ColumnWriter) -> Result<Column> {
    let rows = large.rows() + small.rows();
    let (mut large, mut small) = (large.reader(), small.reader());
    let mut copied = 0;
    for (first_row, word) in (0..).step_by(64).zip(marks) {
        let word = word.load(Ordering::Relaxed);
        let (mut starts, mut ends) = (word & !(word << 1), word & !(word >> 1));
        while starts != 0 {
            let (start, end) = (u64::from(starts.trailing_zeros()), u64::from(ends.trailing_zeros()) + 1);
            large.copy_to(&mut out, first_row + start - copied)?;
            small.copy_to(&mut out, end - start)?;
            copied = first_row + end;
            (starts, ends) = (starts & (starts - 1), ends & (ends - 1));
        }
    }
    large.copy_to(&mut out, rows - copied)?;
    out.finish()
}

pub(super) fn merge(one: Rows, other: Rows, shape: &Shape, budget: &Budget) -> Result<Rows> {
    let (mut large, mut small) = if one.len() >= other.len() { (one, other) } else { (other, one) };
    let rows = large.len() + small.len();
    let (large_encoding, large_section) = encoded(&mut large, shape, budget)?;
    let (small_encoding, small_section) = encoded(&mut small, shape, budget)?;
    budget.admit_bwts(large_section.len() + small_section.len())?;

    let mut words = Pages::<u64>::zeroed(rows.div_ceil(64) as usize)?;
    let marks = words.as_atomics();
    {
        let (large_bytes, small_bytes) = (load(large_section)?, load(small_section)?);
        let large_bwt =
            Bwt::read(&mut Fields::new(bwt::SECTION, &large_bytes), large_encoding, shape.alphabet)?;
        let small_bwt =
            Bwt::read(&mut Fields::new(bwt::SECTION, &small_bytes), small_encoding, shape.alphabet)?;
        let large_row = |marker: &u64| large.markers.partition_point(|other| other < marker) as u64;
        let starts: Vec<(u64, u64)> = (0..).zip(small.markers.iter().map(large_row)).collect();
        let shares = starts.par_chunks(starts.len().div_ceil(rayon::current_num_threads()));
        shares.try_for_each(|share| mark_rows(&large_bwt, &small_bwt, share, marks).map(drop))?;
    }
    let marked: u64 = marks.iter().map(|word| u64::from(word.load(Ordering::Relaxed).count_ones())).sum();
    let past_the_end = marks[marks.len() - 1].load(Ordering::Relaxed) >> ((rows - 1) % 64) >> 1;
    if marked != small.len() || past_the_end != 0 {
        return Err(inconsistent());
    }

    let (symbols, documents) = rayon::join(
        || interleave(&large.symbols, &small.symbols, marks, shape.symbol_writer()),
        || interleave(&large.documents, &small.documents, marks, shape.document_writer()),
    );
    let counts = large.counts.iter().zip(&small.counts).map(|(one, other)| one + other).collect();
    let mut markers = [large.markers, small.markers].concat();
    markers.sort();
    Ok(Rows { symbols: symbols?, documents: documents?, counts, markers, encoded: None })
}
