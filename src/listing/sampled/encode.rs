//! Writes the sampled layout from the whole document array and the finished BWT.

use std::ops::Range;

use zerocopy::IntoBytes;
use zerocopy::little_endian::U64;

use super::BLOCK_SHIFTS;
use super::rows::unmarked_parts;
use crate::alphabet::DNA_A;
use crate::bwt::{Branch, Bwt, Kernel};
use crate::error::Result;
use crate::format::FieldWriter;
use crate::listing::Tally;
use crate::listing::tree_lists::TreeEncoder;
use crate::scratch::{Column, Spill, Workspace, for_each_in_order};
use crate::succinct::{bits_for, write_packed_from};

/// Random DNA goes this far without a mark at about one place in ten thousand.
const LONGEST_WALK: u64 = 32;
/// The smallest list covers at least this many rows for each document, which holds the lists to 0.2 bits a row.
const LIST_ROWS_PER_DOCUMENT: u64 = 64;
/// The most rows that one task reads, the most of them that it keeps, and its most ranges.
const TASK_ROWS: u64 = 1 << 19;
const TASK_STORED_ROWS: u64 = 1 << 15;
const TASK_RANGES: usize = 1 << 11;
/// Starting again further on in a column costs about as much as reading this many rows.
const LONGEST_GAP: u64 = 1 << 15;

fn document_width(documents: u32) -> u32 {
    bits_for(u64::from(documents) - 1).max(1)
}

/// About the size of the section.
pub(crate) fn estimated_bits(rows: u64, documents: u32) -> u64 {
    rows * u64::from(document_width(documents) + 1) * 3 / 16
}

/// The start and the end of a range of rows.
type RowBounds = [U64; 2];

/// Rising ranges of rows in a temporary file. Neighbours that touch are joined.
struct Ranges {
    spill: Spill,
    last: Range<u64>,
    count: u64,
    rows: u64,
}

impl Ranges {
    fn new(workspace: &Workspace) -> Self {
        Ranges { spill: workspace.spill(), last: 0..0, count: 0, rows: 0 }
    }

    #[inline(always)]
    fn push(&mut self, rows: Range<u64>) -> Result<()> {
        if rows.is_empty() {
            return Ok(());
        }
        self.rows += rows.end - rows.start;
        if self.count > 0 && rows.start == self.last.end {
            self.last.end = rows.end;
            return Ok(());
        }
        let earlier = std::mem::replace(&mut self.last, rows);
        self.count += 1;
        if self.count > 1 {
            self.spill.append([earlier.start, earlier.end].map(U64::new).as_bytes())
        } else {
            Ok(())
        }
    }

    /// Pushes ranges that are not empty and do not touch each other. Only the first can join an earlier one.
    fn extend(&mut self, ranges: &[RowBounds]) -> Result<()> {
        let Some(([start, end], rest)) = ranges.split_first() else { return Ok(()) };
        self.push(start.get()..end.get())?;
        let Some(([start, end], middle)) = rest.split_last() else { return Ok(()) };
        self.push(start.get()..end.get())?;
        self.count += middle.len() as u64;
        self.rows += middle.iter().map(|[start, end]| end.get() - start.get()).sum::<u64>();
        self.spill.append(middle.as_bytes())
    }

    /// The numbers of the ranges, in pieces that are each worth a task.
    fn pieces(&self) -> impl Iterator<Item = Range<u64>> {
        (0..self.count).step_by(TASK_RANGES).map(|first| first..self.count.min(first + TASK_RANGES as u64))
    }

    fn read(&self, piece: Range<u64>) -> Result<Vec<RowBounds>> {
        let mut ranges =
            vec![[self.last.start, self.last.end].map(U64::new); (piece.end - piece.start) as usize];
        let spilt = &mut ranges[..(piece.end.min(self.count - 1) - piece.start) as usize];
        self.spill.read_at(piece.start * size_of::<RowBounds>() as u64, spilt.as_mut_bytes())?;
        Ok(ranges)
    }

    fn iter(&self) -> impl Iterator<Item = Result<Range<u64>>> {
        self.pieces().flat_map(|piece| match self.read(piece) {
            Ok(ranges) => ranges.iter().map(|[start, end]| Ok(start.get()..end.get())).collect(),
            Err(error) => vec![Err(error)],
        })
    }

    /// The ranges in groups that are each worth a task, and are read from one stretch of a column. Long ranges are cut.
    fn groups(&self) -> impl Iterator<Item = Result<Vec<Range<u64>>>> {
        let (mut ranges, mut rest) = (self.iter(), 0..0);
        std::iter::from_fn(move || {
            let (mut group, mut room) = (Vec::<Range<u64>>::new(), TASK_STORED_ROWS);
            while room > 0 && group.len() < TASK_RANGES {
                if rest.is_empty() {
                    match ranges.next() {
                        Some(Ok(rows)) => rest = rows,
                        Some(Err(error)) => return Some(Err(error)),
                        None => break,
                    }
                }
                if group.last().is_some_and(|last| rest.start - last.end > LONGEST_GAP)
                    || group.first().is_some_and(|first| rest.start - first.start > TASK_ROWS)
                {
                    break;
                }
                let taken = room.min(rest.end - rest.start);
                group.push(rest.start..rest.start + taken);
                (rest.start, room) = (rest.start + taken, room - taken);
            }
            (!group.is_empty()).then_some(Ok(group))
        })
    }
}

/// The values of `column` in some rising ranges, of which there is at least one.
fn values_in(column: &Column, ranges: &[Range<u64>]) -> Result<Vec<u32>> {
    let mut values =
        Vec::with_capacity(ranges.iter().map(|rows| rows.end - rows.start).sum::<u64>() as usize);
    let (mut wanted, mut later, mut end) = (ranges[0].clone(), ranges[1..].iter().cloned(), ranges[0].start);
    column.try_for_each_in(
        end..ranges[ranges.len() - 1].end,
        #[inline(always)]
        |value, length| {
            end += length;
            while wanted.start < end {
                values.push(value);
                wanted.start += 1;
                if wanted.is_empty() {
                    wanted = later.next().unwrap_or(u64::MAX..u64::MAX);
                }
            }
            Ok(())
        },
    )?;
    Ok(values)
}

/// Takes all walks at once. They stay in row order, so each step reads the BWT from start to end.
fn deep_rows(bwt: &Bwt, marked: &[[u64; 2]; 2], workspace: &Workspace) -> Result<Ranges> {
    let step = |(walks, piece): (&Ranges, Range<u64>)| {
        let branch = |[low, high]: RowBounds| Branch { low: low.get(), high: high.get(), query: 0 };
        let branches: Vec<Branch> = walks.read(piece)?.into_iter().map(branch).collect();
        let mut longer: [Vec<RowBounds>; 4] = Default::default();
        bwt.branch(
            Kernel::best(),
            &branches,
            #[inline(always)]
            |_, lows, highs| {
                for base in (0..4).filter(|&base| lows[base] < highs[base]) {
                    let parts = unmarked_parts(marked, &(lows[base]..highs[base]));
                    for part in parts.into_iter().filter(|part| !part.is_empty()) {
                        match longer[base].last_mut() {
                            Some([_, end]) if *end == part.start => *end = part.end.into(),
                            _ => longer[base].push([part.start, part.end].map(U64::new)),
                        }
                    }
                }
            },
        );
        Ok(longer)
    };
    // The walks are kept apart by the base of their last step.
    let by_base = || [(); 4].map(|()| Ranges::new(workspace));
    let mut walks = by_base();
    let unmarked = unmarked_parts(marked, &(bwt.first_row(DNA_A)..bwt.rows()));
    unmarked.into_iter().try_for_each(|part| walks[0].push(part))?;
    for _ in 0..LONGEST_WALK {
        let mut longer = by_base();
        let tasks = walks.iter().flat_map(|walks| walks.pieces().map(move |piece| (walks, piece)));
        for_each_in_order(tasks, step, |found| {
            found.iter().zip(&mut longer).try_for_each(|(found, all)| all.extend(found))
        })?;
        walks = longer;
    }
    let mut deep = Ranges::new(workspace);
    walks.iter().flat_map(Ranges::iter).try_for_each(|rows| deep.push(rows?))?;
    Ok(deep)
}

/// The edge rows, and the number of rows before the first of A that hold N or an end marker.
fn edge_rows(symbols: &Column, first_base_row: u64, workspace: &Workspace) -> Result<(Ranges, u64)> {
    let (mut edges, mut before, mut pushed) = (Ranges::new(workspace), 0, Ok(()));
    symbols.for_each_below(DNA_A.into(), |_, row, length| {
        before += first_base_row.saturating_sub(row).min(length);
        if pushed.is_ok() {
            pushed = edges.push(row.max(first_base_row)..row + length);
        }
    })?;
    pushed.map(|()| (edges, before))
}

fn write_deep_ranges(out: &mut FieldWriter, deep: &Ranges) -> Result<()> {
    let width = bits_for(deep.last.start).max(1);
    write_packed_from(out, deep.count, width, |bits, out| {
        deep.iter().try_for_each(|rows| {
            bits.push(rows?.start, width);
            bits.drain_to(out)
        })
    })?;
    let width = bits_for(deep.rows).max(1);
    write_packed_from(out, deep.count + 1, width, |bits, out| {
        let mut before = 0;
        bits.push(before, width);
        deep.iter().try_for_each(|rows| {
            before += rows.map(|rows| rows.end - rows.start)?;
            bits.push(before, width);
            bits.drain_to(out)
        })
    })
}

fn write_lists(out: &mut FieldWriter, array: &Column, documents: u32, workspace: &Workspace) -> Result<()> {
    let node_rows =
        (LIST_ROWS_PER_DOCUMENT * u64::from(documents)).next_power_of_two().max(4 << BLOCK_SHIFTS.start());
    out.number((node_rows / 4).ilog2().into())?;
    // The rows after the last whole node have no list.
    let (listed_rows, task_rows) = (array.rows() / node_rows * node_rows, node_rows.max(TASK_ROWS));
    let list_nodes = |first_row: u64| {
        let (mut lists, mut room) = (Vec::new(), node_rows);
        Tally::with(documents, |tally| {
            array.try_for_each_in(
                first_row..listed_rows.min(first_row + task_rows),
                #[inline(always)]
                |document, mut rows| {
                    while rows >= room {
                        tally.add(document, room);
                        let mut hits = Vec::new();
                        tally.drain(|hit| hits.push(hit))?;
                        lists.push(hits.into_boxed_slice());
                        (rows, room) = (rows - room, node_rows);
                    }
                    if rows > 0 {
                        tally.add(document, rows);
                    }
                    room -= rows;
                    Ok(())
                },
            )
        })?;
        Ok(lists)
    };
    let mut tree = TreeEncoder::new(workspace);
    for_each_in_order((0..listed_rows).step_by(task_rows as usize), list_nodes, |lists| {
        Tally::with(documents, |tally| {
            lists.iter().try_for_each(|hits| {
                hits.iter().for_each(|hit| tally.add(hit.document, hit.frequency));
                tree.push_node(tally, node_rows)
            })
        })
    })?;
    tree.write(out)
}

/// The rows whose documents are stored. Once they are known, the BWT is no longer needed.
pub(crate) struct ChosenRows {
    marked: [[u64; 2]; 2],
    rare_before_bases: u64,
    edges: Ranges,
    deep: Ranges,
}

impl ChosenRows {
    /// `symbols` holds the same symbols as `bwt`.
    pub fn new(bwt: &Bwt, symbols: &Column, workspace: &Workspace) -> Result<Self> {
        let [a, c, g, t] = [0, 1, 2, 3].map(|base| DNA_A + base);
        let first_row = |first, second| bwt.lf(first, bwt.first_row(second));
        let marked = [[first_row(a, c), first_row(a, t)], [first_row(t, g), first_row(t, t)]];
        let (deep, edges) = rayon::join(
            || deep_rows(bwt, &marked, workspace),
            || edge_rows(symbols, bwt.first_row(DNA_A), workspace),
        );
        let (edges, rare_before_bases) = edges?;
        Ok(ChosenRows { marked, rare_before_bases, edges, deep: deep? })
    }

    /// Writes the section. `array` is the document array.
    pub fn write(
        self,
        out: &mut FieldWriter,
        array: &Column,
        documents: u32,
        workspace: &Workspace,
    ) -> Result<()> {
        let ChosenRows { marked, rare_before_bases, edges, deep } = self;
        out.array(marked.map(|bounds| bounds.map(U64::new)).as_flattened())?;
        out.number(LONGEST_WALK)?;
        out.number(rare_before_bases)?;
        out.number(edges.rows)?;
        write_deep_ranges(out, &deep)?;

        let mut marked_rows = Ranges::new(workspace);
        marked.into_iter().try_for_each(|[start, end]| marked_rows.push(start..end))?;
        let (stored, width) = ([marked_rows, edges, deep], document_width(documents));
        write_packed_from(out, stored.iter().map(|ranges| ranges.rows).sum(), width, |bits, out| {
            for_each_in_order(
                stored.iter().flat_map(Ranges::groups),
                |ranges| values_in(array, &ranges?),
                |documents| {
                    documents.into_iter().for_each(|document| bits.push(document.into(), width));
                    bits.drain_to(out)
                },
            )
        })?;
        write_lists(out, array, documents, workspace)
    }
}
