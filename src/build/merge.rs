//! Merges two sets of sorted rows without sorting again.
//!
//! The smaller set's suffixes are ranked among the larger's. A bitvector of their merged rows then says
//! how to interleave the columns.

use std::sync::atomic::{AtomicU64, Ordering};

use super::budget::Budget;
use super::rows::{EncodedBwt, Rows, Shape};
use super::{BwtEncoding, ranking};
use crate::bwt::{self, Bwt};
use crate::error::Result;
use crate::format::{Fields, encode_into};
use crate::scratch::{Column, ColumnWriter, Pages, Spill};

/// Packed DNA is the fastest to walk.
fn encoded(rows: &mut Rows, shape: &Shape, budget: &Budget) -> Result<EncodedBwt> {
    if let Some(ready) = rows.encoded.take() {
        return Ok(ready);
    }
    let plan = rows.plan(shape.alphabet, Some(BwtEncoding::Packed))?;
    budget.admit_merge(plan.size(), rows.len())?;
    let mut spill = shape.workspace.spill();
    encode_into(&mut spill, |out| plan.write(out, &rows.symbols))?;
    Ok((plan.encoding(), spill))
}

fn load(spill: Spill) -> Result<Pages<u8>> {
    let mut bytes = Pages::zeroed(spill.len() as usize)?;
    spill.read_at(0, &mut bytes)?;
    Ok(bytes)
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
    budget.admit_merge(large_section.len() + small_section.len(), rows)?;
    let spare_bytes = budget.spare_in_merge(large_section.len() + small_section.len(), rows);

    let mut words = Pages::<u64>::zeroed(rows.div_ceil(64) as usize)?;
    let marks = words.as_atomics();
    {
        let (large_bytes, small_bytes) = (load(large_section)?, load(small_section)?);
        let large_bwt =
            Bwt::read(&mut Fields::new(bwt::SECTION, &large_bytes), large_encoding, shape.alphabet)?;
        let small_bwt =
            Bwt::read(&mut Fields::new(bwt::SECTION, &small_bytes), small_encoding, shape.alphabet)?;
        let large_row = |marker: &u64| large.markers.partition_point(|other| other < marker) as u64;
        let markers: Vec<_> = (0..).zip(small.markers.iter().map(large_row)).collect();
        ranking::mark_rows(&large_bwt, &small_bwt, &markers, marks, spare_bytes)?;
    }

    let (symbols, documents) = rayon::join(
        || interleave(&large.symbols, &small.symbols, marks, shape.symbol_writer()),
        || interleave(&large.documents, &small.documents, marks, shape.document_writer()),
    );
    let counts = large.counts.iter().zip(&small.counts).map(|(one, other)| one + other).collect();
    let mut markers = [large.markers, small.markers].concat();
    markers.sort();
    Ok(Rows { symbols: symbols?, documents: documents?, counts, markers, encoded: None, positions: None })
}
