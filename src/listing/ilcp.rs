//! ILCP and ILCP★: first rows from a range minimum over the runs of the interleaved LCP array
//! (Gagie et al. 2017; Section 4.3 of the paper).
//!
//! A row's value is the length of the prefix that it shares with the previous row of its document.
//! Among a pattern's rows, only first rows have a value below the pattern's length. ILCP★ also merges
//! neighbouring runs that lie in one and the same document, and keeps their minimum. The two differ
//! only in how they are built. Values are not stored: about `5 + log(rows / runs)` bits per run.

use std::ops::Range;

use super::Step;
use super::first_rows::{FirstRows, Side};
use crate::error::Result;
use crate::format::Fields;
use crate::grammar::Grammar;
use crate::succinct::{EliasFano, Miss, RangeMinimum};

pub(crate) struct Runs<'a> {
    pub starts: EliasFano<'a>,
    pub minima: RangeMinimum<'a>,
}

/// Fields, for each side: the runs' first rows followed by the number of rows, and a range minimum
/// over the runs' values.
pub(crate) struct Ilcp<'a> {
    rows: u64,
    pub sides: [Runs<'a>; 2],
}

impl<'a> Ilcp<'a> {
    pub fn read(fields: &mut Fields<'a>, rows: u64) -> Result<Self> {
        let mut read_side = || -> Result<Runs> {
            let runs = Runs { starts: EliasFano::read(fields)?, minima: RangeMinimum::read(fields)? };
            fields.require(
                runs.starts.len() == runs.minima.len() + 1,
                "its runs and their values differ in number",
            )?;
            Ok(runs)
        };
        Ok(Ilcp { rows, sides: [read_side()?, read_side()?] })
    }

    pub fn run_count(&self, side: Side) -> u64 {
        self.sides[side as usize].minima.len()
    }

    #[inline]
    pub fn prefetch(&self, rows: Range<u64>, side: Side, miss: Miss) {
        let (starts, entries) = (&self.sides[side as usize].starts, side.orient(rows, self.rows));
        starts.prefetch(entries.start, miss);
        starts.prefetch(entries.end, miss);
    }

    #[inline(always)]
    pub fn find(&self, grammar: &Grammar, rows: Range<u64>, side: Side, first: &mut FirstRows) -> Result<()> {
        let Runs { starts, minima } = &self.sides[side as usize];
        let entries = side.orient(rows, self.rows);
        let near_run = starts.predecessor_index(entries.start).unwrap_or(0);
        let (far_run, far_start) = starts.predecessor(entries.end.saturating_sub(1)).unwrap_or((0, 0));
        let scan = |first: &mut FirstRows, run: Range<u64>| {
            let found_before = first.len();
            let inside = run.start.max(entries.start)..run.end.min(entries.end);
            first.steps.note(|| Step::Run { rows: side.orient(inside.clone(), self.rows) });
            for entry in inside {
                let row = side.orient_row(entry, self.rows);
                if first.len() >= first.expected() || !first.offer(grammar.document_at(row)?, row) {
                    break;
                }
            }
            Ok(first.len() > found_before)
        };
        // In ILCP★ the far run may owe its value to a row past the range, so it goes alone and last.
        first.visit_minima(
            minima,
            near_run..far_run,
            #[inline(always)]
            |first, run| scan(first, starts.gap_after(run)),
        )?;
        scan(first, far_start..entries.end).map(drop)
    }
}

#[cfg(feature = "build")]
pub(crate) use encoder::IlcpEncoder;

#[cfg(feature = "build")]
mod encoder {
    use crate::error::Result;
    use crate::format::FieldWriter;
    use crate::succinct::{BitArray, EliasFanoEncoder, RangeMinimumEncoder};

    #[derive(Clone, Copy)]
    struct Run {
        start: u64,
        value: u64,
        /// `None` if the rows are of several documents.
        document: Option<u32>,
    }

    /// Takes the rows from one side, and writes that side's half.
    pub(crate) struct IlcpEncoder {
        merges_documents: bool,
        row: u64,
        /// The run of equal values that the last row belongs to.
        growing: Option<Run>,
        /// The run before it, which in ILCP★ may yet take it in.
        finished: Option<Run>,
        starts: BitArray,
        minima: RangeMinimumEncoder,
    }

    impl IlcpEncoder {
        /// ILCP★ if `merges_documents`.
        pub fn new(rows: u64, merges_documents: bool) -> Self {
            let (starts, minima) = (BitArray::zeros(rows + 1), RangeMinimumEncoder::new(rows));
            IlcpEncoder { merges_documents, row: 0, growing: None, finished: None, starts, minima }
        }

        #[inline]
        pub fn push(&mut self, document: u32, value: u64) {
            match &mut self.growing {
                Some(run) if run.value == value => run.document = run.document.filter(|&own| own == document),
                _ => {
                    self.end_growing_run();
                    self.growing = Some(Run { start: self.row, value, document: Some(document) });
                }
            }
            self.row += 1;
        }

        #[inline]
        fn end_growing_run(&mut self) {
            let Some(run) = self.growing.take() else { return };
            match &mut self.finished {
                Some(last)
                    if self.merges_documents && run.document.is_some() && last.document == run.document =>
                {
                    last.value = last.value.min(run.value);
                }
                _ => {
                    self.emit_finished_run();
                    self.finished = Some(run);
                }
            }
        }

        #[inline]
        fn emit_finished_run(&mut self) {
            if let Some(run) = self.finished.take() {
                self.starts.set(run.start);
                self.minima.push(run.value);
            }
        }

        pub fn write(mut self, out: &mut FieldWriter) -> Result<()> {
            self.end_growing_run();
            self.emit_finished_run();
            self.starts.set(self.row);
            EliasFanoEncoder::of_ones(&self.starts).write(out)?;
            self.minima.write(out)
        }
    }
}

#[cfg(all(test, feature = "build"))]
mod tests {
    use super::*;
    use crate::format::encode;

    fn run_starts(documents: &[u32], values: &[u64], merges_documents: bool) -> Vec<u64> {
        let mut encoder = IlcpEncoder::new(values.len() as u64, merges_documents);
        documents.iter().zip(values).for_each(|(&document, &value)| encoder.push(document, value));
        let bytes = encode(|out| encoder.write(out)).unwrap();
        let starts = EliasFano::read(&mut Fields::new("test", &bytes)).unwrap();
        (0..starts.len()).map(|run| starts.get(run)).collect()
    }

    #[test]
    fn only_whole_runs_of_one_document_merge() {
        // The documents `aa` and `ab`: the first run mixes them, so row 3 cannot join it.
        assert_eq!(run_starts(&[0, 1, 0, 0, 1, 1], &[0, 0, 0, 1, 0, 0], true), [0, 3, 4, 6]);
        let (documents, values) = ([0, 1, 1, 1, 1, 0, 0], [0, 0, 3, 1, 2, 4, 5]);
        assert_eq!(run_starts(&documents, &values, false), [0, 2, 3, 4, 5, 6, 7]);
        assert_eq!(run_starts(&documents, &values, true), [0, 2, 5, 7]);
    }
}
