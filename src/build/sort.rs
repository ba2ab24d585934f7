//! Sorts a batch of records with libsais, and reads the rows off the suffix array. This serves protein and text, and the DNA
//! that [`super::radix`] declines.
//!
//! In the batch's text a record is followed by a 0, its marker, and then by a *tag*: its number, in
//! digits that are larger than every letter. So suffixes that are equal up to their markers sort by
//! record, and those that start in a tag come last and are dropped. libsais's generalized mode gives the
//! same order, but two of its scans do not prefetch, which makes sorting a third slower.

use std::ops::Range;

use rayon::prelude::*;

use super::batch::{DocumentMap, Unsorted};
use super::rows::{Rows, Shape};
use super::suffix_sort::{Letter, OrderCheck, sort_suffixes};
use crate::alphabet::{END, Symbol};
use crate::error::Result;
use crate::scratch::{Pages, Spill, for_each_in_order};
use crate::succinct::{bits_for, prefetch};

/// Rows that one task reads off.
const CHUNK_ROWS: usize = 1 << 14;
const PREFETCH_DISTANCE: usize = 48;
const TAG_DIGIT_BITS: u32 = 4;
const TAG_BASE: usize = 1 << TAG_DIGIT_BITS;

/// A lone record has no tag, so the longest record that is allowed still fits a batch.
fn tag_digits(records: &[Unsorted]) -> usize {
    bits_for(records.len() as u64 - 1).div_ceil(TAG_DIGIT_BITS) as usize
}

/// Each record's place in the batch's text, from its first letter to the end of its tag.
fn places(records: &[Unsorted]) -> impl Iterator<Item = (&Unsorted, Range<usize>)> {
    let (digits, mut end) = (tag_digits(records), 0);
    records.iter().map(move |record| {
        let start = end;
        end += record.length as usize + 1 + digits;
        (record, start..end)
    })
}

pub(super) fn sort_batch(records: &[Unsorted], codes: &Spill, shape: &Shape) -> Result<Rows> {
    let length = places(records).last().map_or(0, |(_, place)| place.end);
    let mut bytes = Pages::<u8>::zeroed(length)?;
    // Four histograms, so that neighbouring equal codes do not wait for each other.
    let mut histograms = [[0u32; 256]; 4];
    for (record, place) in places(records) {
        let letters = &mut bytes[place][..record.length as usize];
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
    if symbols.len() + TAG_BASE <= 256 {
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

/// In a loop of its own, so that nothing waits for these cache misses.
fn letters_before<L: Letter>(text: &[L], positions: &[i32]) -> Vec<L> {
    let before = |position: i32| (position as usize).wrapping_sub(1);
    let letter = |(row, &position): (usize, &i32)| {
        prefetch(text, before(positions[(row + PREFETCH_DISTANCE).min(positions.len() - 1)]));
        text.get(before(position)).copied().unwrap_or(L::narrowed(0))
    };
    positions.iter().enumerate().map(letter).collect()
}

fn read_off<L: Letter>(
    mut text: Pages<L>,
    records: &[Unsorted],
    symbols: &[Symbol],
    counts: Vec<u64>,
    shape: &Shape,
) -> Result<Rows> {
    let mut letter_counts: Vec<u64> =
        symbols.iter().map(|&symbol| counts[usize::from(symbol)]).chain([0; TAG_BASE]).collect();
    for (number, (record, place)) in places(records).enumerate() {
        let (marker, tag) = text[place][record.length as usize..].split_at_mut(1);
        marker[0] = L::narrowed(0);
        for (power, digit) in (0..).zip(tag.iter_mut().rev()) {
            let letter = symbols.len() + (number >> (power * TAG_DIGIT_BITS)) % TAG_BASE;
            *digit = L::narrowed(letter as u16);
            letter_counts[letter] += 1;
        }
    }
    let text = &text[..];
    let suffixes = sort_suffixes(text)?;
    let mut check = OrderCheck::new(text, &letter_counts, &suffixes);
    let (suffixes, in_tags) = suffixes.split_at(text.len() - records.len() * tag_digits(records));

    let map = DocumentMap::new(places(records).map(|(record, place)| (record.document, place.end as u64)));
    // A tag stands before a record, as a marker does in the index.
    let symbols = [symbols, &[END; TAG_BASE]].concat();
    let (mut symbol_writer, mut document_writer) = (shape.symbol_writer(), shape.document_writer());
    let (symbol_format, document_format) = (symbol_writer.format(), document_writer.format());
    for_each_in_order(
        suffixes.chunks(CHUNK_ROWS),
        |positions| {
            let letters = letters_before(text, positions);
            let before = symbol_format.encode(&letters, |letter| symbols[letter.into() as usize].into());
            let documents = document_format.encode(positions, |position| map.document(position as u64));
            Ok((positions, letters, before, documents))
        },
        |(positions, letters, before, documents)| {
            check.pass(positions, &letters);
            symbol_writer.append(&before);
            document_writer.append(&documents);
            Ok(())
        },
    )?;
    in_tags.chunks(CHUNK_ROWS).for_each(|positions| check.pass(positions, &letters_before(text, positions)));
    check.result()?;
    Ok(Rows {
        symbols: symbol_writer.finish()?,
        documents: document_writer.finish()?,
        counts,
        markers: records.iter().map(|record| record.marker).collect(),
        encoded: None,
        positions: None,
    })
}
