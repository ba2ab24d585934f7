//! Derives the R-Index's samples from one walk over the text.

use super::Core;
use super::scatter::Scatter;
use super::walk::for_each_suffix;
use crate::alphabet::END;
use crate::bwt::Walker;
use crate::bwt::samples::SAMPLE_REACH;
use crate::error::Result;
use crate::format::FieldWriter;
use crate::listing::Side;
use crate::scratch::Workspace;
use crate::succinct::{BitArray, EliasFanoEncoder, bits_for, low_mask, write_packed_from};

/// Writes the fields of [`crate::bwt::samples::Samples`].
pub(super) fn write(
    out: &mut FieldWriter,
    core: &Core,
    walker: &mut Walker,
    workspace: &Workspace,
) -> Result<()> {
    let rows = core.bwt.rows();
    let run_starts = run_starts(core)?;
    let mut boundaries = Scatter::new(workspace, rows, rows);
    let mut toeholds = Scatter::new(workspace, rows, rows);
    let mut toehold_count = 0;
    for_each_suffix(core, walker, 0..core.catalog.marker_count(), |thinning: &mut Thinning, suffix| {
        let (row, position) = (suffix.row, suffix.position);
        let ends_run = run_starts.get(row + 1);
        if ends_run || run_starts.get(row) {
            boundaries.push(row, position)?;
        }
        let mut keep = |sample: RowSample| {
            toehold_count += 1;
            toeholds.push(sample.row, sample.position)
        };
        // No walk can go back past a record's start, so that is always sampled.
        let starts_record = suffix.symbol_before == END;
        if std::mem::replace(&mut thinning.follows_run_end, ends_run) || starts_record {
            thinning.need(RowSample { row, position }).map_or(Ok(()), &mut keep)?;
        }
        if starts_record { keep(RowSample { row, position }) } else { Ok(()) }
    })?;
    write_map(out, toeholds, toehold_count, rows)?;

    let mut amounts = Scatter::new(workspace, rows, low_mask(bits_for(rows)));
    let mut position_above = 0u64;
    boundaries.for_each(Side::Left, |row, position| {
        let amount = std::mem::replace(&mut position_above, position).wrapping_sub(position);
        if run_starts.get(row) { amounts.push(position, amount & low_mask(bits_for(rows))) } else { Ok(()) }
    })?;
    write_map(out, amounts, run_starts.count_ones() - 1, rows)
}

pub(super) fn memory_needed(rows: u64) -> u64 {
    // The run starts, and one Elias-Fano set.
    rows / 8 + rows / 2 + 2 * Scatter::memory_needed(rows)
}

/// A bit for each row that starts a run, and for the row past the last.
fn run_starts(core: &Core) -> Result<BitArray> {
    let mut starts = BitArray::zeros(core.bwt.rows() + 1);
    let mut row = 0;
    core.bwt.for_each_run(|symbol, length| {
        starts.set_run(row, if symbol == END { length } else { 1 });
        row += length;
    })?;
    starts.set(row);
    Ok(starts)
}

#[derive(Clone, Copy)]
struct RowSample {
    row: u64,
    position: u64,
}

/// Picks as few of one record's toeholds as leave each within reach of one, going back through it.
#[derive(Default)]
struct Thinning {
    /// Whether the row before this step ended a run, which makes the present one a toehold.
    follows_run_end: bool,
    /// The highest position that waits for a sample, and the lowest toehold within its reach so far.
    waiting: Option<(u64, RowSample)>,
}

impl Thinning {
    /// Takes the next toehold, and gives an earlier one if that must be kept.
    fn need(&mut self, toehold: RowSample) -> Option<RowSample> {
        match &mut self.waiting {
            Some((highest, lowest)) if *highest - toehold.position < SAMPLE_REACH => {
                *lowest = toehold;
                None
            }
            waiting => waiting.replace((toehold.position, toehold)).map(|(_, lowest)| lowest),
        }
    }
}

/// Writes the keys as a set, and then their values, which are as wide as `rows`.
fn write_map(out: &mut FieldWriter, pairs: Scatter, len: u64, rows: u64) -> Result<()> {
    let mut keys = EliasFanoEncoder::new(len, rows);
    pairs.for_each(Side::Left, |key, _| {
        keys.push(key);
        Ok(())
    })?;
    keys.write(out)?;
    let width = bits_for(rows).max(1);
    write_packed_from(out, len, width, |bits, out| {
        pairs.for_each(Side::Left, |_, value| {
            bits.push(value, width);
            bits.drain_to(out)
        })
    })
}
