//! Listing, counting, locating, assigning and extracting.

use std::ffi::c_char;
use std::mem::MaybeUninit;

use dret::{Batch, Hit, Index, Location, QueryOptions};

use crate::arguments::{array, creating, dret_bytes, reads_of, sequences, Sequence};
use crate::index::{dret_index, opened};
use crate::options::{assign_options, dret_assign_options, dret_query_options, query_options};
use crate::results::{
    dret_assignments, dret_hit, dret_hits, dret_letters, dret_location, dret_locations, Lists,
};
use crate::status::{dret_status, guarded, Outcome};

/// Few enough for their results to be still in the cache when they are copied into C's layout.
const PATTERNS_PER_PIECE: usize = 1 << 12;

/// Asks `query` about the patterns, in pieces if one thread runs them, and converts its results for C.
///
/// # Safety
/// The header's rule for pointers.
unsafe fn ask_in_pieces<T, ForC>(
    index: Option<&dret_index>,
    (patterns, count): (*const dret_bytes, usize),
    options: *const dret_query_options,
    query: impl Fn(&Index, &[Sequence], &QueryOptions) -> dret::Result<Batch<T>>,
    convert: impl Fn(&T) -> ForC,
) -> Outcome<Lists<ForC>> {
    // SAFETY: the caller's promise.
    let (patterns, options) = unsafe { (sequences(patterns, count, "patterns")?, query_options(options)?) };
    let (index, mut lists) = (opened(index)?, Lists::new(count)?);
    let length = if options.threads == 1 { PATTERNS_PER_PIECE } else { usize::MAX };
    // An empty batch is one piece too, so that its options are checked.
    for piece in patterns.chunks(length).chain(patterns.is_empty().then_some(patterns)) {
        lists.extend(query(index, piece, &options)?.iter(), &convert)?;
    }
    Ok(lists)
}

/// The documents that hold a pattern, each with its frequency: a batch of one. It costs a backward step per
/// letter, and a look-up that does not grow with the number of occurrences. The empty pattern occurs nowhere.
#[no_mangle]
pub unsafe extern "C" fn dret_list(
    index: Option<&dret_index>,
    pattern: *const c_char,
    length: usize,
    options: *const dret_query_options,
    out: Option<&mut MaybeUninit<*mut dret_hits>>,
) -> dret_status {
    // SAFETY: the header's rule for pointers.
    unsafe { dret_list_batch(index, &dret_bytes::new(pattern, length), 1, options, out) }
}

/// dret_list() for many patterns. It is several times faster, since their cache misses overlap.
#[no_mangle]
pub unsafe extern "C" fn dret_list_batch(
    index: Option<&dret_index>,
    patterns: *const dret_bytes,
    count: usize,
    options: *const dret_query_options,
    out: Option<&mut MaybeUninit<*mut dret_hits>>,
) -> dret_status {
    creating(out, || {
        let query =
            |index: &Index, piece: &[Sequence], options: &QueryOptions| index.list_batch(piece, options);
        let convert = |&Hit { document, frequency, .. }: &Hit| dret_hit { document, frequency };
        // SAFETY: the header's rule for pointers.
        let lists = unsafe { ask_in_pieces(index, (patterns, count), options, query, convert) }?;
        Ok(lists.hand_over(|count, offsets, items| dret_hits { count, offsets, items }))
    })
}

/// A pattern's occurrences in all documents, overlapping ones included. It costs a backward step per letter.
#[no_mangle]
pub unsafe extern "C" fn dret_count(
    index: Option<&dret_index>,
    pattern: *const c_char,
    length: usize,
    options: *const dret_query_options,
    out: *mut u64,
) -> dret_status {
    // SAFETY: the header's rule for pointers.
    unsafe { dret_count_batch(index, &dret_bytes::new(pattern, length), 1, options, out) }
}

/// dret_count() for many patterns. `out` is the caller's array of `count` numbers.
#[no_mangle]
pub unsafe extern "C" fn dret_count_batch(
    index: Option<&dret_index>,
    patterns: *const dret_bytes,
    count: usize,
    options: *const dret_query_options,
    out: *mut u64,
) -> dret_status {
    guarded(|| {
        // SAFETY: the header's rule for pointers.
        let (patterns, options) =
            unsafe { (sequences(patterns, count, "patterns")?, query_options(options)?) };
        // SAFETY: the same; the values may be unset.
        unsafe { array(out.cast::<MaybeUninit<u64>>(), count, "out") }?;
        let counts = opened(index)?.count_batch(patterns, &options)?;
        // SAFETY: `out` has room for one number per pattern.
        counts.iter().enumerate().for_each(|(place, &total)| unsafe { out.add(place).write(total) });
        Ok(())
    })
}

/// Every occurrence of a pattern: a batch of one. It costs about 256 steps per occurrence in DNA, or a few
/// cache misses in an index built with the method r-index, which protein and text need.
#[no_mangle]
pub unsafe extern "C" fn dret_locate(
    index: Option<&dret_index>,
    pattern: *const c_char,
    length: usize,
    options: *const dret_query_options,
    out: Option<&mut MaybeUninit<*mut dret_locations>>,
) -> dret_status {
    // SAFETY: the header's rule for pointers.
    unsafe { dret_locate_batch(index, &dret_bytes::new(pattern, length), 1, options, out) }
}

/// dret_locate() for many patterns.
#[no_mangle]
pub unsafe extern "C" fn dret_locate_batch(
    index: Option<&dret_index>,
    patterns: *const dret_bytes,
    count: usize,
    options: *const dret_query_options,
    out: Option<&mut MaybeUninit<*mut dret_locations>>,
) -> dret_status {
    creating(out, || {
        let query =
            |index: &Index, piece: &[Sequence], options: &QueryOptions| index.locate_batch(piece, options);
        let convert = |&Location { document, reverse, record, start, .. }: &Location| dret_location {
            document,
            reverse,
            record,
            start,
        };
        // SAFETY: the header's rule for pointers.
        let lists = unsafe { ask_in_pieces(index, (patterns, count), options, query, convert) }?;
        Ok(lists.hand_over(|count, offsets, items| dret_locations { count, offsets, items }))
    })
}

/// Assigns reads to documents, at about a backward step per letter. A thousand reads a call reach full speed.
/// `mates` is NULL for single reads, or has each read's mate, whose evidence is then pooled with it.
#[no_mangle]
pub unsafe extern "C" fn dret_assign_batch(
    index: Option<&dret_index>,
    reads: *const dret_bytes,
    mates: *const dret_bytes,
    count: usize,
    options: *const dret_assign_options,
    out: Option<&mut MaybeUninit<*mut dret_assignments>>,
) -> dret_status {
    creating(out, || {
        let index = opened(index)?;
        // SAFETY: the header's rule for pointers.
        let (reads, (options, groups)) =
            unsafe { (reads_of(reads, mates, count)?, assign_options(options, index)?) };
        let mut lists = Lists::new(count)?;
        let document = |&number: &u32| {
            groups.as_ref().map_or(number, |groups| groups.first_documents()[number as usize])
        };
        lists.extend(index.assign_batch(&reads, &options)?.iter(), document)?;
        Ok(lists.hand_over(|count, offsets, items| dret_assignments { count, offsets, items }))
    })
}

/// The letters of `count` records, as they were indexed: DNA and protein in upper case, and in DNA, U as T and
/// any other letter as N. It costs a cache miss per letter, and those of different records overlap.
#[no_mangle]
pub extern "C" fn dret_extract_batch(
    index: Option<&dret_index>,
    first_record: u64,
    count: usize,
    out: Option<&mut MaybeUninit<*mut dret_letters>>,
) -> dret_status {
    creating(out, || {
        let records =
            opened(index)?.extract_batch(first_record..first_record.saturating_add(count as u64))?;
        let mut lists = Lists::new(records.len())?;
        lists.extend(records.iter(), |&letter| letter as c_char)?;
        Ok(lists.hand_over(|count, offsets, items| dret_letters { count, offsets, items }))
    })
}
