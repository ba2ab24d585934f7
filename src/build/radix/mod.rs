//! Sorts a batch of DNA on all threads, in about 2 bytes a base.
//!
//! Suffixes go into buckets by their first bases, and each bucket is sorted on its own, so nothing has to be merged. A *pass*
//! collects the buckets of one pair of first bases, sorts them and writes their rows; the whole suffix array never exists.
//! A difference cover keeps long repeats from taking quadratic time. This is the blockwise sorting of Kärkkäinen (2007).

mod cover;
mod distribute;
mod entry;
mod keys;
mod samples;
mod text;
mod ties;

use std::ops::Range;

use super::batch::{DocumentMap, Unsorted};
use super::rows::{Rows, Shape};
use crate::alphabet::END;
use crate::error::Result;
use crate::index::positions::PositionSamples;
use crate::scratch::{Pages, Spill, for_each_in_order};
use cover::{PERIOD, SAMPLES_PER_PERIOD, SampleRanks};
use distribute::Distribution;
use entry::{EntryLayout, symbol_before};
use text::PackedText;
use ties::BucketSorter;

/// The most rows in a batch: samples are numbered in 32 bits.
const MAX_ROWS: u64 = u32::MAX as u64 / SAMPLES_PER_PERIOD * PERIOD;
/// A thread holds the counts of its parts, its space for sorting a bucket, and the rows that it has encoded.
const BYTES_PER_THREAD: u64 = 6 << 20;
/// A pass holds at most one suffix in this many.
const ROWS_PER_ENTRY: u64 = 8;
/// Rows that one task encodes.
const CHUNK_ROWS: usize = 1 << 15;

/// The most rows that `threads` can sort in this many bytes. A row takes half a byte of text, as much of ranks, a byte of
/// entries, and a 64th for the samples of positions.
pub(super) fn rows_within(bytes: u64, threads: u64) -> u64 {
    (bytes.saturating_sub(threads * BYTES_PER_THREAD) / 129 * 64).min(MAX_ROWS)
}

/// The buckets of each pass: those of one pair of bases, or as many of them as fit `room` entries.
fn passes(sizes: &[usize], room: usize) -> Vec<Range<usize>> {
    let (mut passes, mut filled) = (Vec::<Range<usize>>::new(), 0);
    for (bucket, size) in sizes.iter().enumerate() {
        filled += size;
        match passes.last_mut() {
            Some(pass) if !bucket.is_multiple_of(sizes.len() / 16) && filled <= room => pass.end += 1,
            _ => {
                passes.push(bucket..bucket + 1);
                filled = *size;
            }
        }
    }
    passes
}

/// Returns `None` if one bucket is too large for a pass, as it is when an eighth of the text is N or one short repeat.
pub(super) fn sort_batch(records: &[Unsorted], codes: &Spill, shape: &Shape) -> Result<Option<Rows>> {
    let ends = records.iter().scan(0, |end, record| {
        *end += record.length + 1;
        Some(*end)
    });
    let starts: Vec<u64> = std::iter::once(0).chain(ends).collect();
    let (bytes, counts) = text::pack(records, &starts, codes)?;
    let text = &PackedText::new(&bytes, starts[records.len()]);
    let layout = EntryLayout::new(text.len, text.len);
    let distribution =
        Distribution::new(text.len, layout, |part| text.count_prefixes(part, layout.bucket_bases));
    let room = (text.len / ROWS_PER_ENTRY).max(text.len.min(1 << 16)) as usize;
    if distribution.sizes.iter().any(|&size| size > room) {
        return Ok(None);
    }

    let mut entries = Pages::<u64>::zeroed(room)?;
    let ranks = samples::rank_samples(text, &mut entries)?;
    let documents =
        DocumentMap::new(records.iter().map(|record| record.document).zip(starts[1..].iter().copied()));
    // Where each document is one record, ties within a document are too rare to be worth looking for.
    let shared_documents = (documents.stretch_count() < records.len()).then_some(&documents);
    let sorter = BucketSorter { text, layout, ranks: Some(SampleRanks(&ranks)), documents: shared_documents };
    let (mut symbol_writer, mut document_writer) = (shape.symbol_writer(), shape.document_writer());
    let (symbol_format, document_format) = (symbol_writer.format(), document_writer.format());
    let (positions, mut start_markers, mut first_row) = (PositionSamples::rows_for(text.len), Vec::new(), 0);
    for buckets in passes(&distribution.sizes, room) {
        let (pair, rows) =
            (buckets.start / (layout.buckets() / 16), distribution.sizes[buckets.clone()].iter().sum());
        distribution.fill(
            buckets.clone(),
            text,
            layout,
            entries.as_atomics(),
            #[inline(always)]
            |part, writer| {
                text.for_each_with_pair(
                    part,
                    pair as u64,
                    #[inline(always)]
                    |position| writer.push(position),
                )
            },
        );
        sorter.sort_all(&mut distribution.split(buckets, &mut entries));

        let sorted = &entries[..rows];
        let encode_chunk = |number: usize| {
            let chunk = &sorted[number * CHUNK_ROWS..rows.min((number + 1) * CHUNK_ROWS)];
            let mut markers = Vec::new();
            for (row, &entry) in (first_row + (number * CHUNK_ROWS) as u64..).zip(chunk) {
                PositionSamples::note(&positions, layout.position(entry), row);
                if symbol_before(entry) == u32::from(END) {
                    markers.push(starts.partition_point(|&start| start < layout.position(entry)) as u64);
                }
            }
            let symbols = symbol_format.encode(chunk, symbol_before);
            Ok((
                symbols,
                document_format.encode(chunk, |entry| documents.document(layout.position(entry))),
                markers,
            ))
        };
        for_each_in_order(0..rows.div_ceil(CHUNK_ROWS), encode_chunk, |(symbols, documents, markers)| {
            symbol_writer.append(&symbols);
            document_writer.append(&documents);
            start_markers.extend(markers);
            Ok(())
        })?;
        first_row += rows as u64;
    }
    Ok(Some(Rows {
        symbols: symbol_writer.finish()?,
        documents: document_writer.finish()?,
        counts,
        markers: records.iter().map(|record| record.marker).collect(),
        encoded: None,
        positions: Some(PositionSamples { rows: positions, start_markers }),
    }))
}
