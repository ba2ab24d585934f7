//! Sorts buckets: first by the entries' keys, and then each group with one key by reading on in the text.
//!
//! The members of a group are compared with one of them, the pivot. Where each first differs from the pivot orders most
//! of them, so a member's text is read about once. Members that agree for a whole period are ordered by the ranks of
//! the [difference cover](super::cover).

use std::cmp::Ordering;
use std::hint::select_unpredictable;
use std::ops::Range;

use rayon::prelude::*;

use super::cover::{self, PERIOD, SampleRanks};
use super::entry::{EntryLayout, is_padded, mark_as_tied, symbol_before};
use super::keys::sort_by_key;
use super::text::{PackedText, WORD_SYMBOLS, end_markers, up_to_end_marker};
use crate::alphabet::END;
use crate::build::batch::DocumentMap;
use crate::bwt::accelerated;
use crate::index::positions::PositionSamples;

/// The entries in which groups are looked for at once.
const STRETCH: usize = 1 << 12;
/// Tied entries are prefetched this many at a time, and at least as many ahead. The processor drops longer bursts.
const BURST: usize = 8;
/// A larger group is first split in place, which bounds the memory of a thread.
const MOST_MEMBERS: usize = 1 << 15;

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
struct SortSpace {
    spare: Vec<u64>,
    members: Vec<Member>,
    /// The groups of a stretch that must be sorted, and the positions of their members.
    groups: Vec<Range<usize>>,
    positions: Vec<u64>,
}

#[derive(Clone, Copy)]
pub(super) struct BucketSorter<'s> {
    pub text: &'s PackedText<'s>,
    pub layout: EntryLayout,
    /// Without ranks, suffixes that agree for a period stay in any order, and all but the first are marked as tied.
    pub ranks: Option<SampleRanks<'s>>,
    /// With the documents, a group is left unsorted if its order makes no difference to the index.
    pub documents: Option<&'s DocumentMap>,
}

impl BucketSorter<'_> {
    pub fn sort_all(self, buckets: &mut [&mut [u64]]) {
        // Small tasks let the threads end together, although buckets differ in size.
        let per_task = (buckets.len() / (4 * rayon::current_num_threads())).clamp(1, 16);
        buckets.par_chunks_mut(per_task).with_max_len(1).for_each(|buckets| {
            let scratch = &mut SortSpace::default();
            for bucket in buckets {
                sort_by_key(bucket, &mut scratch.spare);
                accelerated(
                    #[inline(always)]
                    || self.sort_groups(bucket, scratch),
                );
            }
        });
    }

    /// Whether all members make the same row: the same symbol, the same document, and no sample of the position. Among the
    /// strains of one document nearly all groups do.
    #[inline(always)]
    fn is_uniform(self, group: &[u64]) -> bool {
        let Some(documents) = self.documents else { return false };
        let row = |entry: u64| (symbol_before(entry), documents.document(self.layout.position(entry)));
        let first = row(group[0]);
        group[1..].iter().all(|&entry| row(entry) == first)
            && first.0 != u32::from(END)
            && !group.iter().any(|&entry| PositionSamples::is_sampled(self.layout.position(entry)))
    }

    /// Lists the groups that start in a stretch at the front of `entries`, and returns the entries that it has dealt with.
    #[inline(always)]
    fn find_groups(self, entries: &[u64], SortSpace { groups, positions, .. }: &mut SortSpace) -> usize {
        let (mut firsts, mut count, mut is_like_previous) = ([0u16; STRETCH + 1], 0, false);
        let mut end = STRETCH.min(entries.len() - 1);
        for (index, two) in entries[..=end].windows(2).enumerate() {
            let is_like_next = self.layout.have_one_key(two[0], two[1]);
            firsts[count] = index as u16;
            count += usize::from(is_like_next & !is_like_previous);
            is_like_previous = is_like_next;
        }
        groups.clear();
        positions.clear();
        for first in firsts[..count].iter().map(|&first| usize::from(first)) {
            let others = entries[first + 2..]
                .iter()
                .take_while(|&&entry| self.layout.have_one_key(entry, entries[first]));
            let group = first..first + 2 + others.count();
            end = end.max(group.end);
            if !self.is_uniform(&entries[group.clone()]) {
                positions.extend(
                    entries[group.clone()].iter().take(STRETCH).map(|&entry| self.layout.position(entry)),
                );
                groups.push(group);
            }
        }
        end
    }

    #[inline(always)]
    fn sort_groups(self, mut entries: &mut [u64], scratch: &mut SortSpace) {
        while entries.len() > 1 {
            let end = self.find_groups(entries, scratch);
            let (mut bursts, mut fetched, mut done) = (scratch.positions.chunks(BURST), 0, 0);
            for group in &scratch.groups {
                done += group.len();
                while fetched < done + BURST
                    && let Some(burst) = bursts.next()
                {
                    for &position in burst {
                        self.text.prefetch(position + self.layout.depth());
                        self.text.prefetch(position + PERIOD + WORD_SYMBOLS);
                        self.ranks.inspect(|ranks| ranks.prefetch(position));
                    }
                    fetched += BURST;
                }
                self.sort_group(&mut entries[group.clone()], &mut scratch.members);
            }
            entries = &mut entries[end..];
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

    /// The order of two entries with one key.
    #[inline(always)]
    fn compare(self, one: u64, other: u64, depth: u64) -> Ordering {
        let (depth, one_word, other_word) = self.read_on(one, other, depth);
        if depth < PERIOD {
            // Suffixes that are equal up to their end markers are in the order of their positions.
            let order = |word: u64, entry: u64| u128::from(word) << 64 | u128::from(entry);
            return order(one_word, one).cmp(&order(other_word, other));
        }
        let split = |entry| cover::split(self.layout.position(entry));
        self.ranks.map_or(Ordering::Equal, |ranks| ranks.compare(split(one), split(other)))
    }

    #[inline(always)]
    fn sort_group(self, group: &mut [u64], members: &mut Vec<Member>) {
        let depth =
            if is_padded(group.iter().fold(0, |all, entry| all | entry)) { 0 } else { self.layout.depth() };
        if let [one, other] = group {
            let order = self.compare(*one, *other, depth);
            (*one, *other) = select_unpredictable(order.is_gt(), (*other, *one), (*one, *other));
            if order.is_eq() {
                mark_as_tied(other);
            }
            return;
        }
        if group.len() > MOST_MEMBERS {
            return self.sort_large_group(group, depth, members);
        }
        members.clear();
        members.extend(group.iter().map(|&entry| Member { place: 0, word: 0, entry }));
        self.sort_members(members, depth);
        group.iter_mut().zip(members).for_each(|(entry, member)| *entry = member.entry);
    }

    /// Such a group is mostly copies of one sequence. Those that agree with a pivot for a period need only their ranks.
    #[cold]
    fn sort_large_group(self, group: &mut [u64], depth: u64, members: &mut Vec<Member>) {
        let (all, pivot) = (group.len(), group[group.len() / 2]);
        let side = |entry| match self.read_on(entry, pivot, depth).0 {
            PERIOD.. => Ordering::Equal,
            _ => self.compare(entry, pivot, depth),
        };
        let (mut less, mut next, mut greater) = (0, 0, all);
        while next < greater {
            match side(group[next]) {
                Ordering::Less => {
                    group.swap(less, next);
                    (less, next) = (less + 1, next + 1);
                }
                Ordering::Equal => next += 1,
                Ordering::Greater => {
                    greater -= 1;
                    group.swap(next, greater);
                }
            }
        }
        let (rest, greater) = group.split_at_mut(greater);
        let (less, agreeing) = rest.split_at_mut(less);
        let split = |&entry: &u64| cover::split(self.layout.position(entry));
        match self.ranks {
            Some(ranks) => {
                agreeing.par_sort_unstable_by(|one, other| ranks.compare(split(one), split(other)))
            }
            None => agreeing[1..].iter_mut().for_each(mark_as_tied),
        }
        for part in [less, greater].into_iter().filter(|part| part.len() > 1) {
            // A pivot that split off little could do so again and again.
            if part.len() <= all / 8 * 7 {
                self.sort_group(part, members)
            } else {
                self.sort_by_comparisons(part, depth)
            }
        }
    }

    fn sort_by_comparisons(self, group: &mut [u64], depth: u64) {
        group.par_sort_unstable_by(|&one, &other| self.compare(one, other, depth));
        for index in (1..group.len()).filter(|_| self.ranks.is_none()) {
            if self.compare(group[index - 1], group[index], depth).is_eq() {
                mark_as_tied(&mut group[index]);
            }
        }
    }

    /// Sorts members that agree up to `depth`. Each call within it goes at least a word deeper.
    fn sort_members(self, members: &mut [Member], depth: u64) {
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
        for equal in
            members.chunk_by_mut(|one, other| one.order() == other.order()).filter(|equal| equal.len() > 1)
        {
            let Member { place, word, .. } = equal[0];
            if (place, word) == (AGREES, 0) {
                self.sort_by_ranks(equal);
            } else if place == AGREES || end_markers(word) != 0 {
                equal.sort_unstable_by_key(|member| member.entry);
            } else {
                self.sort_members(equal, u64::from(place.min(!place)) + WORD_SYMBOLS);
            }
        }
    }

    fn sort_by_ranks(self, members: &mut [Member]) {
        let Some(ranks) = self.ranks else {
            return members[1..].iter_mut().for_each(|member| mark_as_tied(&mut member.entry));
        };
        members.iter_mut().for_each(|member| member.word = cover::split(self.layout.position(member.entry)));
        members.sort_unstable_by(|one, other| ranks.compare(one.word, other.word));
    }
}
