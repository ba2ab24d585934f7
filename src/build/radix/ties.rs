//! Sorts buckets: first by the entries' keys, and then each group with one key by reading on in the text.
//!
//! The members of a group are compared with one of them, the pivot. Where each first differs from the pivot orders most
//! of them, so a member's text is read about once. Members that agree for a whole period are ordered by the ranks of
//! the [difference cover](super::cover).

use std::cmp::Ordering;
use std::hint::select_unpredictable;

use rayon::prelude::*;

use super::cover::{self, PERIOD, SampleRanks};
use super::entry::{EntryLayout, is_padded, mark_as_tied};
use super::keys::sort_by_key;
use super::text::{PackedText, WORD_SYMBOLS, end_markers, up_to_end_marker};
use crate::bwt::accelerated;

/// Tied entries that are listed at once.
const STRETCH: usize = 1 << 12;
/// How many tied entries ahead the text is prefetched.
const PREFETCH_DISTANCE: usize = 24;
/// A larger group is sorted in place by plain comparisons, which bounds the memory of a thread.
const MOST_MEMBERS: usize = 1 << 15;
/// The symbols in a cache line.
const LINE_SYMBOLS: u64 = 128;

/// A suffix of a group, as it compares with the pivot.
#[derive(Clone, Copy)]
struct Member {
    /// The depth of the word that differs if the suffix is smaller, that depth's complement if it is larger, and otherwise
    /// [`AGREES`].
    place: u32,
    /// The word at which the comparison stopped.
    word: u64,
    entry: u64,
}

const AGREES: u32 = 1 << 31;

impl Member {
    #[inline(always)]
    fn order(&self) -> u128 {
        u128::from(self.place) << 64 | u128::from(self.word)
    }
}

#[derive(Default)]
struct Scratch {
    spare: Vec<u64>,
    members: Vec<Member>,
    /// Whether most comparisons of late went far, so that it pays to prefetch a whole period.
    reads_far: bool,
}

#[derive(Clone, Copy)]
pub(super) struct BucketSorter<'s> {
    pub text: &'s PackedText<'s>,
    pub layout: EntryLayout,
    /// Without ranks, suffixes that agree for a period stay in any order, and all but the first are marked as tied.
    pub ranks: Option<SampleRanks<'s>>,
}

impl BucketSorter<'_> {
    pub fn sort_all(self, buckets: &mut [&mut [u64]]) {
        // Small tasks let the threads end together, although buckets differ in size.
        buckets.par_chunks_mut(16).with_max_len(1).for_each(|buckets| {
            let scratch = &mut Scratch::default();
            for bucket in buckets {
                sort_by_key(bucket, &mut scratch.spare);
                accelerated(
                    #[inline(always)]
                    || self.sort_groups(bucket, scratch),
                );
            }
        });
    }

    #[inline(always)]
    fn prefetch(self, entry: u64, reads_far: bool) {
        let position = self.layout.position(entry);
        self.text.prefetch(position + self.layout.depth());
        if reads_far {
            self.text.prefetch(position + self.layout.depth() + LINE_SYMBOLS);
            self.text.prefetch(position + PERIOD + WORD_SYMBOLS);
            self.ranks.inspect(|ranks| ranks.prefetch(position));
        } else {
            self.text.prefetch(position + self.layout.depth() + LINE_SYMBOLS / 2);
        }
    }

    #[inline(always)]
    fn sort_groups(self, bucket: &mut [u64], scratch: &mut Scratch) {
        let (mut tied, mut start) = ([0u16; STRETCH + 1], 0);
        while start + 1 < bucket.len() {
            // Lists the entries that share their key with a neighbour, without a branch.
            let (rest, mut count, mut is_like_previous) = (&mut bucket[start..], 0, false);
            let listed = STRETCH.min(rest.len() - 1);
            for (index, two) in rest[..=listed].windows(2).enumerate() {
                let is_like_next = self.layout.have_one_key(two[0], two[1]);
                tied[count] = index as u16;
                count += usize::from(is_like_next | is_like_previous);
                is_like_previous = is_like_next;
            }
            tied[count] = listed as u16;
            let tied = &tied[..count + usize::from(is_like_previous)];

            let (mut done, mut fetched, mut far, mut end) = (0, 0, 0, listed);
            while let Some(&first) = tied.get(done) {
                let group = &rest[first.into()..];
                let size =
                    group.iter().take_while(|&&entry| self.layout.have_one_key(entry, group[0])).count();
                done += size;
                while fetched < tied.len().min(done + PREFETCH_DISTANCE) {
                    self.prefetch(rest[usize::from(tied[fetched])], scratch.reads_far);
                    fetched += 1;
                }
                far += self.sort_group(&mut rest[first.into()..][..size], &mut scratch.members);
                end = end.max(usize::from(first) + size);
            }
            scratch.reads_far = 8 * far > tied.len();
            start += end;
        }
    }

    /// Compares two suffixes from `depth` on. Returns the depth and their words where they differ or end, or a depth of
    /// a period or more.
    #[inline(always)]
    fn read_on(self, one: u64, other: u64, mut depth: u64) -> (u64, u64, u64) {
        let (one, other) = (self.layout.position(one), self.layout.position(other));
        while depth < PERIOD {
            let (one, other) = (self.text.word(one + depth), self.text.word(other + depth));
            if (one ^ other) | end_markers(other) != 0 {
                return (depth, up_to_end_marker(one), up_to_end_marker(other));
            }
            depth += WORD_SYMBOLS;
        }
        (depth, 0, 0)
    }

    /// The order of two entries with one key, and whether they agree for a period.
    #[inline(always)]
    fn compare(self, one: u64, other: u64, depth: u64) -> (Ordering, bool) {
        let (depth, one_word, other_word) = self.read_on(one, other, depth);
        if depth < PERIOD {
            // Suffixes that are equal up to their end markers are in the order of their positions.
            let order = |word: u64, entry: u64| u128::from(word) << 64 | u128::from(entry);
            return (order(one_word, one).cmp(&order(other_word, other)), false);
        }
        let split = |entry| cover::split(self.layout.position(entry));
        (self.ranks.map_or(Ordering::Equal, |ranks| ranks.compare(split(one), split(other))), true)
    }

    /// Returns the number of members that agreed with another for a period.
    #[inline(always)]
    fn sort_group(self, group: &mut [u64], members: &mut Vec<Member>) -> usize {
        let depth =
            if is_padded(group.iter().fold(0, |all, entry| all | entry)) { 0 } else { self.layout.depth() };
        if let [one, other] = group {
            let (order, is_far) = self.compare(*one, *other, depth);
            (*one, *other) = select_unpredictable(order.is_gt(), (*other, *one), (*one, *other));
            if order.is_eq() {
                mark_as_tied(other);
            }
            return 2 * usize::from(is_far);
        }
        if group.len() > MOST_MEMBERS {
            self.sort_large_group(group, depth);
            return 0;
        }
        members.clear();
        members.extend(group.iter().map(|&entry| Member { place: 0, word: 0, entry }));
        let far = self.sort_members(members, depth);
        group.iter_mut().zip(members).for_each(|(entry, member)| *entry = member.entry);
        far
    }

    #[cold]
    fn sort_large_group(self, group: &mut [u64], depth: u64) {
        group.par_sort_unstable_by(|&one, &other| self.compare(one, other, depth).0);
        for index in (1..group.len()).filter(|_| self.ranks.is_none()) {
            if self.compare(group[index - 1], group[index], depth).0.is_eq() {
                mark_as_tied(&mut group[index]);
            }
        }
    }

    /// Sorts members that agree up to `depth`. Each call within it goes at least a word deeper.
    fn sort_members(self, members: &mut [Member], depth: u64) -> usize {
        let pivot = members[0].entry;
        let (mut pivot_word, mut agreeing) = (0, 0);
        for member in &mut members[1..] {
            let (depth, word, other) = self.read_on(member.entry, pivot, depth);
            let place = select_unpredictable(word < other, depth as u32, !depth as u32);
            (member.place, member.word) = (select_unpredictable(word == other, AGREES, place), word);
            // The lowest bit tells a shared end marker from a whole period. The last symbol is a marker or follows one.
            member.word |= u64::from((word == other) & (depth < PERIOD));
            pivot_word = select_unpredictable(word == other, member.word, pivot_word);
            agreeing += usize::from(word == other);
        }
        (members[0].place, members[0].word) = (AGREES, pivot_word);
        if agreeing + 1 < members.len() {
            members.sort_unstable_by_key(Member::order);
        }
        let mut far = 0;
        for equal in
            members.chunk_by_mut(|one, other| one.order() == other.order()).filter(|equal| equal.len() > 1)
        {
            let Member { place, word, .. } = equal[0];
            if (place, word) == (AGREES, 0) {
                self.sort_by_ranks(equal);
                far += equal.len();
            } else if place == AGREES || end_markers(word) != 0 {
                equal.sort_unstable_by_key(|member| member.entry);
            } else {
                far += self.sort_members(equal, u64::from(place.min(!place)) + WORD_SYMBOLS);
            }
        }
        far
    }

    fn sort_by_ranks(self, members: &mut [Member]) {
        let Some(ranks) = self.ranks else {
            return members[1..].iter_mut().for_each(|member| mark_as_tied(&mut member.entry));
        };
        members.iter_mut().for_each(|member| member.word = cover::split(self.layout.position(member.entry)));
        members.sort_unstable_by(|one, other| ranks.compare(one.word, other.word));
    }
}
