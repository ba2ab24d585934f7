//! Run-length DNA, with one cache line per rank and no directory.
//!
//! The rows are cut into buckets of one size, chosen so that most buckets' runs fit one line. A line is
//! four 32-bit counts of a base before it, since the start of its group of buckets, and 48 runs of one
//! byte: the base above a length of 1 to 63. The line of a bucket with more runs points to a chain of
//! overflow lines instead.

use zerocopy::little_endian::{U32, U64};
use zerocopy::{FromBytes, Immutable, IntoBytes, Unaligned};

use super::rare::{Rare, Restorer};
use super::search::SearchStep;
use crate::alphabet::{DNA_A, NO_BASE, Symbol};
use crate::error::Result;
use crate::format::Fields;
use crate::succinct::prefetch;

const LINE_RUNS: usize = 48;
const MAX_RUN: u64 = 63;
const MAX_BUCKET_ROWS: u64 = LINE_RUNS as u64 * MAX_RUN;
const GROUP_BUCKETS: usize = 1 << 16;
/// In place of the count of A: the line holds a rare symbol.
const HAS_RARE: u32 = u32::MAX - 1;
/// In place of all four counts: the first 8 run bytes are the number of the bucket's first overflow line.
const OVERFLOWS: u32 = u32::MAX;

#[derive(Clone, Copy, FromBytes, IntoBytes, Immutable, Unaligned)]
#[repr(C)]
pub(super) struct RunBytes(pub [u8; LINE_RUNS]);

impl RunBytes {
    /// The base and length of each run. Unused places have length 0.
    #[inline(always)]
    fn iter(&self) -> impl Iterator<Item = (u8, u16)> {
        self.0.iter().map(|&run| (run >> 6, u16::from(run) & MAX_RUN as u16))
    }

    #[inline(always)]
    pub fn count(&self, base: u8, mut offset: u16) -> u64 {
        let mut count = 0;
        for (run_base, length) in self.iter() {
            count += if run_base == base { length.min(offset) } else { 0 };
            if offset <= length {
                break;
            }
            offset -= length;
        }
        count.into()
    }

    fn rows(&self) -> u16 {
        self.iter().map(|(_, length)| length).sum()
    }
}

/// Counts inside a line of runs. A kernel may replace the portable code with vector instructions.
pub(super) trait CountRuns: Copy {
    /// The occurrences of `base` in the first `offset` rows of the line.
    #[inline(always)]
    fn runs(self, base: u8, runs: &RunBytes, offset: u16) -> u64 {
        runs.count(base, offset)
    }
}

#[derive(Clone, Copy)]
struct RunByRun;

impl CountRuns for RunByRun {}

#[derive(Clone, Copy, FromBytes, IntoBytes, Immutable, Unaligned)]
#[repr(C)]
struct RunLine {
    counts: [U32; 4],
    runs: RunBytes,
}

/// Fields: the rows in a bucket; one line per bucket; the overflow lines; for each group, `lf` of the
/// four bases at its first row; the rare symbols.
#[derive(Clone, Copy)]
pub(super) struct DnaRuns<'a> {
    rows: u64,
    bucket_rows: u64,
    /// `2^64 / bucket_rows`, rounded up: exact division of 48-bit rows by a multiplication.
    reciprocal: u64,
    lines: &'a [RunLine],
    overflow: &'a [RunLine],
    groups: &'a [[U64; 4]],
    pub rare: Rare<'a>,
}

impl<'a> DnaRuns<'a> {
    pub fn read(fields: &mut Fields<'a>, first_rows: &'a [U64]) -> Result<Self> {
        let rows = first_rows.last().map_or(0, |rows| rows.get());
        let bucket_rows = fields.number_up_to(MAX_BUCKET_ROWS, "the size of a bucket")?;
        fields.require(bucket_rows >= LINE_RUNS as u64, "its buckets are smaller than a line")?;
        let buckets = rows / bucket_rows + 1;
        Ok(DnaRuns {
            rows,
            bucket_rows,
            reciprocal: u64::MAX / bucket_rows + 1,
            lines: fields.array_of(buckets)?,
            overflow: fields.array()?,
            groups: fields.array_of(buckets.div_ceil(GROUP_BUCKETS as u64))?,
            rare: Rare::read(fields, first_rows)?,
        })
    }

    #[inline(always)]
    fn bucket(&self, row: u64) -> usize {
        ((u128::from(row.min(self.rows)) * u128::from(self.reciprocal)) >> 64) as usize
    }

    #[inline(always)]
    pub fn prefetch(&self, row: u64) {
        prefetch(self.lines, self.bucket(row));
    }

    /// The overflow lines of a bucket, and whatever follows them, up to the longest possible chain.
    fn chain(&self, pointer: &RunLine) -> &'a [RunLine] {
        let first = U64::read_from_prefix(&pointer.runs.0).map_or(0, |(first, _)| first.get());
        let chain = self.overflow.get(first as usize..).unwrap_or_default();
        &chain[..chain.len().min(MAX_RUN as usize)]
    }

    /// The line that holds `row`, and the row's offset in it.
    #[inline(always)]
    fn place(&self, bucket: usize, row: u64) -> (&'a RunLine, u16) {
        let (line, offset) = (&self.lines[bucket], (row - bucket as u64 * self.bucket_rows) as u16);
        if line.counts[0] == OVERFLOWS { self.place_in_chain(line, offset) } else { (line, offset) }
    }

    fn place_in_chain(&self, pointer: &'a RunLine, mut offset: u16) -> (&'a RunLine, u16) {
        for line in self.chain(pointer) {
            let rows = line.runs.rows();
            // The row past the end belongs to the last line of all.
            if offset < rows || std::ptr::eq(line, &self.overflow[self.overflow.len() - 1]) {
                return (line, offset);
            }
            offset -= rows;
        }
        (pointer, 0)
    }

    #[inline(always)]
    fn lf_with(&self, count: impl CountRuns, base: u8, bucket: usize, row: u64) -> u64 {
        let (line, offset) = self.place(bucket, row);
        if line.counts[usize::from(base & 3)] == HAS_RARE {
            return self.lf_of_a(bucket, row);
        }
        self.stored_lf(bucket, line, base, count.runs(base, &line.runs, offset))
    }

    #[inline(always)]
    fn stored_lf(&self, bucket: usize, line: &RunLine, base: u8, in_line: u64) -> u64 {
        let base = usize::from(base & 3);
        self.groups[bucket / GROUP_BUCKETS][base]
            .get()
            .wrapping_add(u64::from(line.counts[base].get()) + in_line)
    }

    #[cold]
    fn lf_of_a(&self, bucket: usize, row: u64) -> u64 {
        let (line, offset) = self.place(bucket, row);
        self.rare.lf_of_a(row, |base| self.stored_lf(bucket, line, base, line.runs.count(base, offset)))
    }

    #[inline(always)]
    pub fn lf(&self, base: u8, row: u64) -> u64 {
        self.lf_with(RunByRun, base, self.bucket(row), row)
    }

    /// [`lf`](Self::lf) of all four bases, and whether that of A is right, as it is unless the line is flagged.
    #[inline(always)]
    pub fn lfs(&self, count: impl CountRuns, row: u64) -> ([u64; 4], bool) {
        let bucket = self.bucket(row);
        let (line, offset) = self.place(bucket, row);
        let mut lfs = [0; 4];
        for (base, lf) in (0..).zip(&mut lfs) {
            *lf = self.stored_lf(bucket, line, base, count.runs(base, &line.runs, offset));
        }
        (lfs, line.counts[0] != HAS_RARE)
    }

    #[inline(always)]
    pub fn step_back(&self, row: u64) -> (Symbol, u64) {
        let bucket = self.bucket(row);
        let (line, mut offset) = self.place(bucket, row);
        let has_rare = line.counts[0] == HAS_RARE;
        if has_rare && let Some(step) = self.rare.step_back(row) {
            return step;
        }
        // The counts of all four bases, 16 bits each.
        let (mut base, mut counts) = (0, 0u64);
        for (run_base, length) in line.runs.iter() {
            base = run_base;
            counts += u64::from(length.min(offset)) << (16 * base);
            if offset < length {
                break;
            }
            offset -= length;
        }
        let lf = if has_rare && base == 0 {
            self.lf_of_a(bucket, row)
        } else {
            self.stored_lf(bucket, line, base, (counts >> (16 * base)) & 0xffff)
        };
        (DNA_A + Symbol::from(base), lf)
    }

    /// Gives the runs as they are stored: cut at 63 rows and at the ends of buckets.
    pub fn for_each_piece(&self, out: &mut Restorer<'a, impl FnMut(Symbol, u64)>) {
        for home in self.lines {
            let lines =
                if home.counts[0] == OVERFLOWS { self.chain(home) } else { std::slice::from_ref(home) };
            let mut rows = 0;
            for line in lines {
                for (base, length) in line.runs.iter().take_while(|run| run.1 > 0) {
                    out.push(base, length.into());
                    rows += u64::from(length);
                }
                if rows >= self.bucket_rows {
                    break;
                }
            }
        }
    }
}

/// The BWT together with the kernel that counts in its lines.
#[derive(Clone, Copy)]
pub(super) struct CountedRuns<'a, C>(pub DnaRuns<'a>, pub C);

impl<C: CountRuns> SearchStep for CountedRuns<'_, C> {
    #[inline(always)]
    fn request(&self, _: u8, low: u64, high: u64) -> [usize; 2] {
        let buckets = [self.0.bucket(low), self.0.bucket(high)];
        prefetch(self.0.lines, buckets[0]);
        prefetch(self.0.lines, buckets[1]);
        buckets
    }

    #[inline(always)]
    fn step(&self, base: u8, low: u64, high: u64, buckets: [usize; 2]) -> (u64, u64) {
        if base >= NO_BASE {
            return (0, 0);
        }
        let CountedRuns(dna, count) = self;
        (dna.lf_with(*count, base, buckets[0], low), dna.lf_with(*count, base, buckets[1], high))
    }
}

#[cfg(feature = "build")]
pub(super) use encoder::DnaRunsShape;

#[cfg(feature = "build")]
mod encoder {
    use std::io::Write;

    use super::*;
    use crate::bwt::RunSource;
    use crate::format::FieldWriter;

    /// Mean runs per bucket to try. Fuller lines waste less room, and overflow more often.
    const FILLS: [u64; 3] = [28, 33, 38];

    /// A bucket size, and the lines that it takes.
    #[derive(Clone, Copy)]
    pub(in crate::bwt) struct DnaRunsShape {
        bucket_rows: u64,
        lines: u64,
        overflow_lines: u64,
    }

    /// A stored run, with rare symbols still told apart.
    type Piece = (Symbol, u8);

    /// Calls `visit` with the pieces of each bucket. The last bucket may be empty.
    fn for_each_bucket(
        source: &impl RunSource,
        bucket_rows: u64,
        mut visit: impl FnMut(&[Piece]) -> Result<()>,
    ) -> Result<()> {
        let (mut pieces, mut room) = (Vec::new(), bucket_rows);
        source.try_for_each_maximal_run(|symbol, mut length| {
            while length > 0 {
                let taken = length.min(room).min(MAX_RUN);
                pieces.push((symbol, taken as u8));
                (length, room) = (length - taken, room - taken);
                if room == 0 {
                    visit(&pieces)?;
                    pieces.clear();
                    room = bucket_rows;
                }
            }
            Ok(())
        })?;
        visit(&pieces)
    }

    /// The running `lf` of the four bases, and its value at the start of each group.
    struct RunningRanks {
        lfs: [u64; 4],
        groups: Vec<[U64; 4]>,
        buckets: usize,
    }

    impl RunningRanks {
        fn new(first_rows: &[u64]) -> Self {
            let lfs = std::array::from_fn(|base| first_rows[usize::from(DNA_A) + base]);
            RunningRanks { lfs, groups: Vec::new(), buckets: 0 }
        }

        /// The lines of the next bucket: one, or a chain.
        fn encode_bucket(&mut self, pieces: &[Piece], lines: &mut Vec<RunLine>) {
            if self.buckets.is_multiple_of(GROUP_BUCKETS) {
                self.groups.push(self.lfs.map(U64::new));
            }
            self.buckets += 1;
            let group = self.groups[self.groups.len() - 1];
            lines.clear();
            for start in (0..pieces.len().max(1)).step_by(LINE_RUNS) {
                let counts = std::array::from_fn(|base| ((self.lfs[base] - group[base].get()) as u32).into());
                let mut line = RunLine { counts, runs: RunBytes([0; LINE_RUNS]) };
                for (byte, &(symbol, length)) in line.runs.0.iter_mut().zip(&pieces[start..]) {
                    *byte = (symbol.saturating_sub(DNA_A) as u8) << 6 | length;
                    match symbol.checked_sub(DNA_A) {
                        Some(base) => self.lfs[usize::from(base)] += u64::from(length),
                        None => line.counts[0] = HAS_RARE.into(),
                    }
                }
                lines.push(line);
            }
        }
    }

    impl DnaRunsShape {
        /// No layout of this many stored runs is smaller.
        pub fn least_size(rows: u64, runs: u64) -> u64 {
            runs.max(rows / MAX_RUN) / FILLS[2] * size_of::<RunLine>() as u64
        }

        pub fn smallest(source: &impl RunSource, rows: u64) -> Result<Self> {
            let mut pieces = 0;
            source.try_for_each_maximal_run(|_, length| {
                pieces += length.div_ceil(MAX_RUN);
                Ok(())
            })?;
            let mut best: Option<DnaRunsShape> = None;
            for fill in FILLS {
                let bucket_rows = (fill * rows / pieces.max(1)).clamp(LINE_RUNS as u64, MAX_BUCKET_ROWS);
                let mut layout =
                    DnaRunsShape { bucket_rows, lines: rows / bucket_rows + 1, overflow_lines: 0 };
                for_each_bucket(source, bucket_rows, |pieces| {
                    if pieces.len() > LINE_RUNS {
                        layout.overflow_lines += pieces.len().div_ceil(LINE_RUNS) as u64;
                    }
                    Ok(())
                })?;
                best = best.filter(|best| best.size() <= layout.size()).or(Some(layout));
            }
            Ok(best.expect("there is a fill to try"))
        }

        /// The bytes of the lines.
        pub fn size(&self) -> u64 {
            (self.lines + self.overflow_lines) * size_of::<RunLine>() as u64
        }

        /// Reads the runs once per array, so as to hold neither in memory.
        pub fn write(
            &self,
            out: &mut FieldWriter,
            source: &impl RunSource,
            first_rows: &[u64],
        ) -> Result<()> {
            out.number(self.bucket_rows)?;
            let (mut counter, mut lines, mut overflow_lines) =
                (RunningRanks::new(first_rows), Vec::new(), 0u64);
            out.streamed_array(self.lines * size_of::<RunLine>() as u64, |out| {
                for_each_bucket(source, self.bucket_rows, |pieces| {
                    counter.encode_bucket(pieces, &mut lines);
                    if lines.len() > 1 {
                        lines[0] = RunLine { counts: [OVERFLOWS.into(); 4], runs: RunBytes([0; LINE_RUNS]) };
                        lines[0].runs.0[..8].copy_from_slice(&overflow_lines.to_le_bytes());
                        overflow_lines += lines.len() as u64;
                    }
                    Ok(out.write_all(lines[0].as_bytes())?)
                })
            })?;
            let mut counter = RunningRanks::new(first_rows);
            out.streamed_array(self.overflow_lines * size_of::<RunLine>() as u64, |out| {
                for_each_bucket(source, self.bucket_rows, |pieces| {
                    counter.encode_bucket(pieces, &mut lines);
                    Ok(if lines.len() > 1 { out.write_all(lines.as_bytes()) } else { Ok(()) }?)
                })
            })?;
            out.array(&counter.groups)
        }
    }
}
