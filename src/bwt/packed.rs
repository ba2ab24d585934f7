//! DNA at two bits a row, for collections whose runs are short: 2.29 bits a row with the counts.
//!
//! A 64-byte line holds 224 rows as two planes, the low and the high bit of each base. Each plane ends
//! with two 16-bit counts of a base before the line, since the start of its group of 256 lines:
//!
//! ```text
//! | low bits: 28 bytes | A | C | high bits: 28 bytes | G | T |
//! ```

use zerocopy::little_endian::{U16, U64};
use zerocopy::{FromBytes, Immutable, IntoBytes, Unaligned};

use super::rare::{Rare, Restorer};
use super::search::SearchStep;
use crate::alphabet::{DNA_A, NO_BASE, Symbol};
use crate::error::Result;
use crate::format::Fields;
use crate::succinct::prefetch;

pub(super) const LINE_ROWS: u64 = 224;
pub(super) const GROUP_LINES: usize = 256;
/// In place of the count of A: the line holds a rare symbol. No true count reaches it.
pub(super) const HAS_RARE: u16 = u16::MAX;

#[derive(Clone, Copy, Default, FromBytes, IntoBytes, Immutable, Unaligned)]
#[repr(C)]
pub(super) struct Line {
    pub planes: [[U64; 4]; 2],
}

#[repr(align(32))]
pub(super) struct Masks(pub [[u64; 4]; 256]);

/// For each offset, the bits of a plane that stand before it.
pub(super) const BEFORE: &Masks = &{
    let mut masks = [[0; 4]; 256];
    let mut offset = 1;
    while offset < 256 {
        masks[offset] = masks[offset - 1];
        masks[offset][(offset - 1) / 64] |= 1 << ((offset - 1) % 64);
        offset += 1;
    }
    Masks(masks)
};

impl Line {
    /// By plane and base, what to exclusive-or with, so that both have a 1 where the row holds a base.
    pub const FLIPS: &[[u64; 4]; 2] = &[[!0, 0, !0, 0], [!0, !0, 0, 0]];

    #[inline(always)]
    pub fn count(&self, base: u8, offset: usize) -> u64 {
        let [flip_low, flip_high] = Line::FLIPS.map(|flips| flips[usize::from(base & 3)]);
        let [low, high] = &self.planes;
        let mut count = 0;
        for (word, before) in BEFORE.0[offset % 256].iter().enumerate() {
            count += ((low[word].get() ^ flip_low) & (high[word].get() ^ flip_high) & before).count_ones();
        }
        count.into()
    }

    /// Where the count of `base` is, among the line's 16-bit words.
    #[inline(always)]
    fn count_slot(base: u8) -> usize {
        14 + usize::from(base & 1) + 8 * usize::from(base & 2)
    }

    #[inline(always)]
    fn count_before(&self, base: u8) -> u16 {
        let words: &[U16; 32] = zerocopy::transmute_ref!(&self.planes);
        words[Self::count_slot(base)].get()
    }

    #[inline(always)]
    fn base(&self, offset: usize) -> u8 {
        let bit = |plane: usize| (self.planes[plane][offset / 64 % 4].get() >> (offset % 64)) as u8 & 1;
        bit(0) | bit(1) << 1
    }
}

/// Fields: the lines; for each group, `lf` of the four bases at its first row; the rare symbols.
#[derive(Clone, Copy)]
pub(super) struct PackedDna<'a> {
    pub lines: &'a [Line],
    pub groups: &'a [[U64; 4]],
    pub rare: Rare<'a>,
}

/// One line more than the rows fill, so that the row past the end has a line too.
fn line_count(rows: u64) -> u64 {
    rows / LINE_ROWS + 1
}

impl<'a> PackedDna<'a> {
    pub fn read(fields: &mut Fields<'a>, first_rows: &'a [U64]) -> Result<Self> {
        let lines = line_count(first_rows.last().map_or(0, |rows| rows.get()));
        Ok(PackedDna {
            lines: fields.array_of(lines)?,
            groups: fields.array_of(lines.div_ceil(GROUP_LINES as u64))?,
            rare: Rare::read(fields, first_rows)?,
        })
    }

    #[inline(always)]
    pub fn prefetch(&self, row: u64) {
        prefetch(self.lines, (row / LINE_ROWS) as usize);
    }

    /// The line of `row`, its group, and the row's offset. Past the end it is some other row's.
    #[inline(always)]
    fn place(&self, row: u64) -> (&Line, &[U64; 4], usize) {
        let line = ((row / LINE_ROWS) as usize).min(self.lines.len() - 1);
        (&self.lines[line], &self.groups[line / GROUP_LINES], (row % LINE_ROWS) as usize)
    }

    #[inline(always)]
    pub fn lf(&self, base: u8, row: u64) -> u64 {
        let (line, group, offset) = self.place(row);
        if line.count_before(base) == HAS_RARE {
            return self.lf_of_a(row);
        }
        Self::stored_lf(line, group, base, line.count(base, offset))
    }

    /// [`lf`](Self::lf) of all four bases, and whether that of A is right, as it is unless the line is flagged.
    #[inline(always)]
    pub fn lfs(&self, row: u64) -> ([u64; 4], bool) {
        let (line, group, offset) = self.place(row);
        let ([low, high], mut ones) = (&line.planes, [0; 3]);
        for (word, before) in BEFORE.0[offset % 256].iter().enumerate() {
            let (low, high) = (low[word].get() & before, high[word].get() & before);
            ones[0] += u64::from(low.count_ones());
            ones[1] += u64::from(high.count_ones());
            ones[2] += u64::from((low & high).count_ones());
        }
        let [c_or_t, g_or_t, t] = ones;
        let stored = |base, in_line| Self::stored_lf(line, group, base, in_line);
        let a = stored(0, offset as u64 + t - c_or_t - g_or_t);
        ([a, stored(1, c_or_t - t), stored(2, g_or_t - t), stored(3, t)], line.count_before(0) != HAS_RARE)
    }

    #[inline(always)]
    fn stored_lf(line: &Line, group: &[U64; 4], base: u8, in_line: u64) -> u64 {
        group[usize::from(base & 3)].get().wrapping_add(u64::from(line.count_before(base)) + in_line)
    }

    #[cold]
    fn lf_of_a(&self, row: u64) -> u64 {
        let (line, group, offset) = self.place(row);
        self.rare.lf_of_a(row, |base| Self::stored_lf(line, group, base, line.count(base, offset)))
    }

    /// [`SearchStep::step`], in which `count` gives the occurrences of the base before an offset in two lines.
    #[inline(always)]
    pub fn step_counting(
        &self,
        base: u8,
        [low, high]: [u64; 2],
        lines: [usize; 2],
        count: impl FnOnce([(&Line, usize); 2]) -> [u64; 2],
    ) -> (u64, u64) {
        let fetch = |line: usize| self.lines.get(line).zip(self.groups.get(line / GROUP_LINES));
        if let (Some((low_line, low_group)), Some((high_line, high_group))) =
            (fetch(lines[0]), fetch(lines[1]))
            && base < NO_BASE
            && low_line.count_before(base) != HAS_RARE
            && high_line.count_before(base) != HAS_RARE
        {
            let offset = |row: u64, line: usize| (row - line as u64 * LINE_ROWS) as usize;
            let [low, high] = count([(low_line, offset(low, lines[0])), (high_line, offset(high, lines[1]))]);
            return (
                Self::stored_lf(low_line, low_group, base, low),
                Self::stored_lf(high_line, high_group, base, high),
            );
        }
        self.slow_step(base, low, high)
    }

    /// A step through a flagged line, or off the end of a damaged index.
    #[cold]
    #[inline(never)]
    pub fn slow_step(&self, base: u8, low: u64, high: u64) -> (u64, u64) {
        if base >= NO_BASE { (0, 0) } else { (self.lf(base, low), self.lf(base, high)) }
    }

    #[inline(always)]
    pub fn step_back(&self, row: u64) -> (Symbol, u64) {
        let (line, _, offset) = self.place(row);
        if line.count_before(0) == HAS_RARE
            && let Some(step) = self.rare.step_back(row)
        {
            return step;
        }
        let base = line.base(offset);
        (DNA_A + Symbol::from(base), self.lf(base, row))
    }

    /// Gives the runs, cut at the ends of words; the last line's padding comes as As.
    pub fn for_each_piece(&self, out: &mut Restorer<'a, impl FnMut(Symbol, u64)>) {
        for Line { planes: [low, high] } in self.lines {
            for (word, rows) in [64, 64, 64, 32].into_iter().enumerate() {
                let (low, high) = (low[word].get(), high[word].get());
                let last = 1 << (rows - 1);
                let mut ends = ((low ^ (low >> 1)) | (high ^ (high >> 1))) & (last - 1) | last;
                let mut start = 0;
                while ends != 0 {
                    let end = ends.trailing_zeros();
                    out.push((((low >> end) & 1) | ((high >> end) & 1) << 1) as u8, (end + 1 - start).into());
                    (start, ends) = (end + 1, ends & (ends - 1));
                }
            }
        }
    }
}

impl SearchStep for PackedDna<'_> {
    #[inline(always)]
    fn request(&self, _: u8, low: u64, high: u64) -> [usize; 2] {
        let lines = [(low / LINE_ROWS) as usize, (high / LINE_ROWS) as usize];
        prefetch(self.lines, lines[0]);
        prefetch(self.lines, lines[1]);
        lines
    }

    #[inline(always)]
    fn step(&self, base: u8, low: u64, high: u64, lines: [usize; 2]) -> (u64, u64) {
        self.step_counting(
            base,
            [low, high],
            lines,
            #[inline(always)]
            |[low, high]| [low.0.count(base, low.1), high.0.count(base, high.1)],
        )
    }
}

#[cfg(feature = "build")]
pub(super) use encoder::{size, write};

#[cfg(feature = "build")]
mod encoder {
    use std::io::Write;
    use std::ops::Range;

    use super::*;
    use crate::bwt::RunSource;
    use crate::format::FieldWriter;
    use crate::scratch::for_each_in_order;

    /// The lines that one task encodes.
    const TASK_LINES: usize = 8 * GROUP_LINES;

    /// The bytes of the lines and groups.
    pub fn size(rows: u64) -> u64 {
        let lines = line_count(rows);
        lines * size_of::<Line>() as u64 + lines.div_ceil(GROUP_LINES as u64) * size_of::<[U64; 4]>() as u64
    }

    #[derive(Default)]
    struct Encoder {
        /// The rows of the open line, with room for one whole word past its end.
        planes: [[u64; 8]; 2],
        filled: u64,
        rare_rows: u64,
        /// The bases in the closed lines, and before each group.
        counts: [u64; 4],
        groups: Vec<[u64; 4]>,
        lines: Vec<Line>,
    }

    impl Encoder {
        /// Adds up to 63 rows that fit in the open line.
        #[inline(always)]
        fn append(&mut self, symbol: Symbol, length: u64) {
            let base = symbol.saturating_sub(DNA_A);
            let ones = u128::from((1u64 << length) - 1) << (self.filled % 64);
            let word = (self.filled / 64 % 4) as usize;
            for (bit, plane) in self.planes.iter_mut().enumerate() {
                let keep = u64::from((base >> bit) & 1).wrapping_neg();
                plane[word] |= ones as u64 & keep;
                plane[word + 1] = (ones >> 64) as u64 & keep;
            }
            self.filled += length;
            self.rare_rows += if symbol < DNA_A { length } else { 0 };
        }

        fn close_line(&mut self) {
            if self.lines.len().is_multiple_of(GROUP_LINES) {
                self.groups.push(self.counts);
            }
            let mut line =
                Line { planes: self.planes.map(|plane| std::array::from_fn(|word| plane[word].into())) };
            let [low, high] = self.planes;
            let ones =
                |word: &dyn Fn(usize) -> u64| (0..4).map(|at| u64::from(word(at).count_ones())).sum::<u64>();
            let t = ones(&|at| low[at] & high[at]);
            let (c, g) = (ones(&|at| low[at]) - t, ones(&|at| high[at]) - t);
            let words: &mut [U16; 32] = zerocopy::transmute_mut!(&mut line.planes);
            for (base, count) in [self.filled - self.rare_rows - c - g - t, c, g, t].into_iter().enumerate() {
                let before = self.counts[base] - self.groups[self.groups.len() - 1][base];
                words[Line::count_slot(base as u8)] = (before as u16).into();
                self.counts[base] += count;
            }
            if self.rare_rows > 0 {
                words[Line::count_slot(0)] = HAS_RARE.into();
            }
            self.lines.push(line);
            (self.planes, self.filled, self.rare_rows) = ([[0; 8]; 2], 0, 0);
        }
    }

    /// Encodes these lines, the first of which starts a group. The counts of the groups start from zero.
    fn encode(source: &impl RunSource, lines: Range<u64>, rows: u64) -> Result<Encoder> {
        let mut encoder =
            Encoder { lines: Vec::with_capacity((lines.end - lines.start) as usize), ..Encoder::default() };
        source.try_for_each_run_in(
            lines.start * LINE_ROWS..rows.min(lines.end * LINE_ROWS),
            #[inline(always)]
            |symbol, mut length| {
                while length > 0 {
                    let taken = length.min(LINE_ROWS - encoder.filled).min(63);
                    encoder.append(symbol, taken);
                    length -= taken;
                    if encoder.filled == LINE_ROWS {
                        encoder.close_line();
                    }
                }
                Ok(())
            },
        )?;
        if lines.end == line_count(rows) {
            encoder.close_line();
        }
        Ok(encoder)
    }

    pub fn write(out: &mut FieldWriter, source: &impl RunSource, first_rows: &[u64]) -> Result<()> {
        let rows = first_rows[first_rows.len() - 1];
        let mut lfs: [u64; 4] = std::array::from_fn(|base| first_rows[usize::from(DNA_A) + base]);
        let (lines, mut groups) = (line_count(rows), Vec::<[U64; 4]>::new());
        out.streamed_array(lines * size_of::<Line>() as u64, |out| {
            for_each_in_order(
                (0..lines).step_by(TASK_LINES),
                |first| encode(source, first..lines.min(first + TASK_LINES as u64), rows),
                |encoded| {
                    let add = |counts: &[u64; 4]| std::array::from_fn(|base| lfs[base] + counts[base]);
                    groups.extend(encoded.groups.iter().map(|counts| add(counts).map(U64::new)));
                    lfs = add(&encoded.counts);
                    Ok(out.write_all(encoded.lines.as_bytes())?)
                },
            )
        })?;
        out.array(&groups)
    }
}
