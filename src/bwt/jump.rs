//! The jump table: the rows of every short DNA string, in place of a search's first steps.
//!
//! There is a level for the deepest length and for every second length below it. The four strings that
//! differ in their last base are neighbours in row order, so five bounds serve them. Bounds are stored
//! as offsets from the first bound of their group of 64 strings.

use super::Bwt;
use super::kernel::accelerated;
use super::search::Search;
use crate::alphabet::DNA_A;
use crate::alphabet::NO_BASE;
use crate::error::{Flaw, Result, ensure};
use crate::format::Section;
use crate::succinct::{Packed, low_mask};

const MAX_DEPTH: usize = 12;
const GROUP_STRINGS: u64 = 64;
/// Look-ups whose prefetches go out together.
const BURST: usize = 16;

#[derive(Clone, Copy, Default)]
struct JumpLevel<'a> {
    group_rows: Packed<'a>,
    offsets: Packed<'a>,
}

impl JumpLevel<'_> {
    #[inline(always)]
    fn slot(key: u64) -> u64 {
        key + key / 4
    }

    #[inline(always)]
    fn rows(&self, key: u64) -> (u64, u64) {
        let (first, slot) = (self.group_rows.get(key / GROUP_STRINGS), Self::slot(key));
        (first + self.offsets.get(slot), first + self.offsets.get(slot + 1))
    }
}

/// Fields: the depth; then, for each level from the shallowest, its groups' rows and its offsets.
#[derive(Clone, Copy, Default)]
pub(crate) struct JumpTable<'a> {
    depth: usize,
    /// By length; only every second one is filled.
    levels: [JumpLevel<'a>; MAX_DEPTH + 1],
}

fn lengths(depth: usize) -> impl Iterator<Item = usize> {
    (1..=depth).filter(move |length| (depth - length).is_multiple_of(2))
}

/// Twelve codes at two bits each, with the last in the lowest.
#[inline(always)]
fn squeeze(window: &[u8; MAX_DEPTH]) -> u64 {
    // The product has each of four codes in its place in the top byte.
    let four = |codes: &[u8; 4]| (u32::from_le_bytes(*codes) & 0x0303_0303).wrapping_mul(0x4010_0401) >> 24;
    window.as_chunks().0.iter().fold(0, |key, codes| key << 8 | u64::from(four(codes)))
}

impl<'a> JumpTable<'a> {
    pub const SECTION: &'static str = "jump";
    pub const ENCODING: u32 = 1;

    pub fn open(section: &Section<'a>) -> Result<Self> {
        let fields = &mut section.fields();
        let depth = fields.number_up_to(MAX_DEPTH as u64, "the depth")? as usize;
        let mut table = JumpTable { depth, ..JumpTable::default() };
        for length in lengths(depth) {
            let strings = 1u64 << (2 * length);
            table.levels[length] = JumpLevel {
                group_rows: Packed::read_exactly(fields, strings.div_ceil(GROUP_STRINGS))?,
                offsets: Packed::read_exactly(fields, JumpLevel::slot(strings))?,
            };
        }
        Ok(table)
    }

    pub fn depth(&self) -> usize {
        self.depth
    }

    /// The rows of the string of `length` bases with this key, if there is a level for that length.
    pub fn rows(&self, length: usize, key: u64) -> Option<(u64, u64)> {
        lengths(self.depth).any(|stored| stored == length).then(|| self.levels[length].rows(key))
    }

    pub fn check(&self, bwt: &Bwt) -> Result<(), Flaw> {
        let mut waiting = vec![(0, 0, (0, bwt.rows()))];
        while let Some((length, key, (low, high))) = waiting.pop() {
            let is_right = self.rows(length, key).is_none_or(|stored| stored == (low, high));
            ensure!(is_right, "string {key} of length {length} has other rows in the BWT");
            for base in (0..4).filter(|_| length < self.depth) {
                let rows = (bwt.lf(DNA_A + base, low), bwt.lf(DNA_A + base, high));
                waiting.push((length + 1, u64::from(base) << (2 * length) | key, rows));
            }
        }
        Ok(())
    }

    /// The longest stored length that `search` can jump, and the key of that many codes.
    #[inline(always)]
    fn key(&self, codes: &[u8], search: &Search) -> (usize, u64) {
        let Some(window) = codes.get(..search.position).and_then(<[u8]>::last_chunk::<MAX_DEPTH>) else {
            return (0, 0);
        };
        let mut usable = self.depth.min(search.position - search.stop);
        let any_code = window.as_chunks().0.iter().fold(0, |any, &codes| any | u32::from_le_bytes(codes));
        if any_code & u32::from_le_bytes([NO_BASE; 4]) != 0 {
            usable = window.iter().rev().take(usable).take_while(|&&code| code != NO_BASE).count();
        }
        let length = usable.saturating_sub((self.depth - usable) % 2).min(MAX_DEPTH);
        (length, squeeze(window) & low_mask(2 * length as u32))
    }

    /// Advances searches that have matched nothing yet. One whose string is absent stays where it is.
    pub fn start(&self, codes: &[u8], searches: &mut [Search]) {
        if self.depth == 0 {
            return;
        }
        accelerated(
            #[inline(always)]
            || {
                let mut bursts = searches.chunks_mut(BURST);
                let (mut fetched, mut fetched_keys): (&mut [Search], _) = (&mut [], [(0, 0); BURST]);
                loop {
                    let (next, mut keys) = (bursts.next().unwrap_or_default(), [(0, 0); BURST]);
                    for (search, slot) in next.iter().zip(&mut keys) {
                        *slot = self.key(codes, search);
                    }
                    for &(length, key) in &keys[..next.len()] {
                        self.levels[length]
                            .offsets
                            .prefetch_ends(JumpLevel::slot(key), JumpLevel::slot(key) + 1);
                        self.levels[length].group_rows.prefetch(key / GROUP_STRINGS);
                    }
                    for (search, &(length, key)) in fetched.iter_mut().zip(&fetched_keys) {
                        // The level of length 0 is empty, and reads as zeros.
                        let (low, high) = self.levels[length].rows(key);
                        if low < high {
                            *search =
                                Search { low, high, position: search.position - length, stop: search.stop };
                        }
                    }
                    if next.is_empty() {
                        return;
                    }
                    (fetched, fetched_keys) = (next, keys);
                }
            },
        )
    }
}

#[cfg(feature = "build")]
mod encoder {
    use super::*;
    use crate::format::FieldWriter;
    use crate::succinct::write_packed;

    /// Runs per string of the deepest level, at least. It holds the table to 1.5 bits a run.
    const RUNS_PER_STRING: u64 = 16;
    const GROUP_BOUNDS: usize = GROUP_STRINGS as usize / 4 * 5;

    fn depth_for(runs: u64) -> usize {
        ((runs / RUNS_PER_STRING).max(1).ilog2() as usize / 2).min(MAX_DEPTH)
    }

    /// The bounds of the strings one base longer than those of `bounds`.
    fn deeper<'b>(bwt: &'b Bwt, bounds: &'b [u64]) -> impl Iterator<Item = u64> + Clone + 'b {
        (DNA_A..DNA_A + 4).flat_map(move |base| bounds.iter().map(move |&row| bwt.lf(base, row)))
    }

    fn write_level(out: &mut FieldWriter, bounds: impl Iterator<Item = u64> + Clone) -> Result<()> {
        let group_rows: Vec<u64> = bounds.clone().step_by(GROUP_BOUNDS).collect();
        write_packed(out, group_rows.iter().copied())?;
        write_packed(out, bounds.enumerate().map(|(index, row)| row - group_rows[index / GROUP_BOUNDS]))
    }

    impl JumpTable<'_> {
        /// The memory that [`write`](Self::write) takes beside the BWT.
        pub fn memory_needed(runs: u64) -> u64 {
            5 << (2 * depth_for(runs))
        }

        pub fn write(out: &mut FieldWriter, bwt: &Bwt) -> Result<()> {
            let depth = depth_for(bwt.runs());
            out.number(depth as u64)?;
            let mut bounds: Vec<u64> = (DNA_A..=DNA_A + 4).map(|symbol| bwt.first_row(symbol)).collect();
            if depth % 2 == 1 {
                write_level(out, bounds.iter().copied())?;
            }
            for length in 2..=depth {
                if (depth - length).is_multiple_of(2) {
                    write_level(out, deeper(bwt, &bounds))?;
                }
                if length < depth {
                    bounds = deeper(bwt, &bounds).collect();
                }
            }
            Ok(())
        }
    }
}
