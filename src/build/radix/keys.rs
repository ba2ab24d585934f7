//! Sorts a bucket's entries by their keys, with three counting passes from the lowest digit up.

use super::entry::MOST_KEY_BITS;

const DIGIT_BITS: u32 = MOST_KEY_BITS / 3;
const DIGITS: usize = 1 << DIGIT_BITS;
/// Fewer entries than this are sorted faster by comparisons.
const LEAST_COUNTED: usize = 256;
/// A larger bucket is halved first, which bounds the memory of a thread.
const MOST_COUNTED: usize = 1 << 18;

#[inline(always)]
fn digit(entry: u64, number: u32) -> usize {
    (entry >> (64 - MOST_KEY_BITS + number * DIGIT_BITS)) as usize % DIGITS
}

#[inline(always)]
fn move_by_digit(from: &[u64], to: &mut [u64], places: &mut [u32; DIGITS], number: u32) {
    places.iter_mut().fold(0, |end, count| end + std::mem::replace(count, end));
    for &entry in from {
        let place = &mut places[digit(entry, number)];
        to[*place as usize] = entry;
        *place += 1;
    }
}

/// Entries with one key are left in any order.
pub(super) fn sort_by_key(entries: &mut [u64], spare: &mut Vec<u64>) {
    if entries.len() < LEAST_COUNTED {
        return entries.sort_unstable();
    }
    if entries.len() > MOST_COUNTED {
        let middle = entries.len() / 2;
        entries.select_nth_unstable(middle);
        let (low, high) = entries.split_at_mut(middle);
        sort_by_key(low, spare);
        return sort_by_key(high, spare);
    }
    let mut counts = [[0u32; DIGITS]; 3];
    for &entry in entries.iter() {
        (0..3).for_each(|number| counts[number as usize][digit(entry, number)] += 1);
    }
    spare.clear();
    spare.reserve_exact(entries.len());
    spare.extend_from_slice(entries);
    move_by_digit(spare, entries, &mut counts[0], 0);
    move_by_digit(entries, spare, &mut counts[1], 1);
    move_by_digit(spare, entries, &mut counts[2], 2);
}
