//! Sorts a batch of records in memory, and reads the rows off the suffix array.

use rayon::prelude::*;

use super::rows::{Rows, Shape};
use super::suffix_sort::{Letter, sort_suffixes};
use crate::alphabet::{END, Symbol};
use crate::error::Result;
use crate::scratch::{ColumnWriter, Pages, Spill};
use crate::succinct::prefetch;

/// Rows that one task reads off.
const CHUNK_ROWS: usize = 1 << 14;
/// Chunks whose runs are in memory at once.
const CHUNKS_PER_ROUND: usize = 16;
const PREFETCH_DISTANCE: usize = 48;

/// A record that is not empty and not yet sorted.
pub(super) struct Unsorted {
    pub marker: u64,
    pub document: u32,
    /// Where its codes are.
    pub offset: u64,
    pub length: u64,
}

/// Finds the document of a position of the batch's text.
struct DocumentMap {
    /// Where each stretch of one document ends, and that document.
    stretches: Vec<(u32, u32)>,
    /// The stretch of every `2^shift`-th position.
    buckets: Vec<u32>,
    shift: u32,
}

impl DocumentMap {
    fn new(records: &[Unsorted]) -> Self {
        let mut end = 0;
        let stretch = |records: &[Unsorted]| {
            end += records.iter().map(|record| record.length as u32 + 1).sum::<u32>();
            (end, records[0].document)
        };
        let stretches: Vec<_> =
            records.chunk_by(|one, next| one.document == next.document).map(stretch).collect();
        let buckets = (8 * stretches.len()).max(1 << 12);
        let shift = (end as usize / buckets).max(1).ilog2();
        let stretch_of =
            |bucket: u32| stretches.partition_point(|stretch| stretch.0 <= bucket << shift) as u32;
        DocumentMap { buckets: (0..=end >> shift).map(stretch_of).collect(), stretches, shift }
    }

    #[inline(always)]
    fn document(&self, position: u32) -> u32 {
        let mut stretch = self.buckets[(position >> self.shift) as usize] as usize;
        while self.stretches[stretch].0 <= position {
            stretch += 1;
        }
        self.stretches[stretch].1
    }
}

/// The value and the end of each run of `values`.
#[inline(always)]
fn runs(values: impl ExactSizeIterator<Item = u32>) -> Vec<(u32, u32)> {
    let mut runs = vec![(0, 0); values.len() + 1];
    let (mut open, mut open_value) = (0, u32::MAX);
    for (end, value) in (1..).zip(values) {
        open += usize::from(value != open_value);
        runs[open] = (value, end);
        open_value = value;
    }
    runs.truncate(open + 1);
    runs
}

/// `runs` starts with an empty one.
fn push_runs<'r>(out: &mut ColumnWriter, chunks: impl Iterator<Item = &'r Vec<(u32, u32)>>) {
    for runs in chunks {
        runs.windows(2).for_each(|two| out.push(two[1].0, (two[1].1 - two[0].1).into()));
    }
}

/// Cuts `records` into batches of at most `rows` rows, or of one record.
pub(super) fn batches(records: &[Unsorted], rows: u64) -> Vec<&[Unsorted]> {
    let mut filled = records.first().map_or(0, |first| first.length + 1);
    let same_batch = |_: &Unsorted, next: &Unsorted| {
        let fits = filled + next.length < rows;
        filled = next.length + 1 + if fits { filled } else { 0 };
        fits
    };
    records.chunk_by(same_batch).collect()
}

pub(super) fn sort_batch(records: &[Unsorted], codes: &Spill, shape: &Shape) -> Result<Rows> {
    let length = records.iter().map(|record| record.length as usize + 1).sum();
    let mut bytes = Pages::<u8>::zeroed(length)?;
    // Four histograms, so that neighbouring equal codes do not wait for each other.
    let mut histograms = [[0u32; 256]; 4];
    let mut rest = &mut bytes[..];
    for record in records {
        let letters = &mut rest.split_off_mut(..record.length as usize + 1).expect("sized above")
            [..record.length as usize];
        codes.read_at(record.offset, letters)?;
        (0..).zip(letters).for_each(|(at, code): (usize, _)| histograms[at % 4][usize::from(*code)] += 1);
    }
    let mut counts = vec![0; shape.alphabet.symbol_count()];
    counts[usize::from(END)] = records.len() as u64;
    for code in 0..=u8::MAX {
        let count = histograms.iter().map(|histogram| u64::from(histogram[usize::from(code)])).sum::<u64>();
        counts[usize::from(shape.alphabet.symbol(code))] += count;
    }

    // Numbering only the symbols that occur makes nearly every text fit in bytes.
    let symbols: Vec<Symbol> =
        (0..).zip(&counts).filter(|(_, count)| **count > 0).map(|(symbol, _)| symbol).collect();
    let letters: [u16; 256] = std::array::from_fn(|code| {
        symbols.partition_point(|&other| other < shape.alphabet.symbol(code as u8)) as u16
    });
    if symbols.len() <= 256 {
        bytes
            .par_chunks_mut(1 << 20)
            .flatten_iter()
            .for_each(|byte| *byte = letters[usize::from(*byte)] as u8);
        read_off(bytes, records, &symbols, counts, shape)
    } else {
        let mut wide = Pages::<u16>::zeroed(length)?;
        wide.iter_mut().zip(&{ bytes }[..]).for_each(|(letter, &code)| *letter = letters[usize::from(code)]);
        read_off(wide, records, &symbols, counts, shape)
    }
}

fn read_off<L: Letter>(
    mut text: Pages<L>,
    records: &[Unsorted],
    symbols: &[Symbol],
    counts: Vec<u64>,
    shape: &Shape,
) -> Result<Rows> {
    let mut end = 0;
    for record in records {
        end += record.length as usize + 1;
        text[end - 1] = L::narrowed(0);
    }
    let text = &text[..];
    let suffixes = sort_suffixes(text)?;

    let map = DocumentMap::new(records);
    let read_chunk = |chunk: &[i32]| {
        let symbol_before = |(row, &position): (usize, &i32)| {
            prefetch(
                text,
                chunk.get(row + PREFETCH_DISTANCE).map_or(0, |&later| later as usize).wrapping_sub(1),
            );
            let letter = text.get((position as usize).wrapping_sub(1)).map_or(0, |&letter| letter.into());
            symbols[letter as usize].into()
        };
        let documents = chunk.iter().map(|&position| map.document(position as u32));
        (runs(chunk.iter().enumerate().map(symbol_before)), runs(documents))
    };
    let (mut symbol_writer, mut document_writer) = (shape.symbol_writer(), shape.document_writer());
    for round in suffixes.chunks(CHUNK_ROWS * CHUNKS_PER_ROUND) {
        let chunks: Vec<_> = round.par_chunks(CHUNK_ROWS).map(read_chunk).collect();
        rayon::join(
            || push_runs(&mut symbol_writer, chunks.iter().map(|chunk| &chunk.0)),
            || push_runs(&mut document_writer, chunks.iter().map(|chunk| &chunk.1)),
        );
    }
    Ok(Rows {
        symbols: symbol_writer.finish()?,
        documents: document_writer.finish()?,
        counts,
        markers: records.iter().map(|record| record.marker).collect(),
        encoded: None,
    })
}
