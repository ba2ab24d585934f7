//! The counters and sets that collect the documents of look-ups.
//!
//! If documents are grouped, each counts as its group. The time depends only on the documents that occur.

use std::cell::Cell;
use std::ops::Range;

use super::bitmap::Word;
use crate::error::Result;
use crate::listing::{DocumentSink, unknown_document};

/// The number under which each document counts.
#[derive(Clone, Copy)]
pub(super) struct Groups<'g> {
    /// By document; empty if each is a group of its own.
    pub numbers: &'g [u32],
    pub documents: u32,
}

impl Groups<'_> {
    /// For numbers that need no more grouping.
    pub fn plain(documents: u32) -> Self {
        Groups { numbers: &[], documents }
    }

    /// What a damaged index sends past the last document becomes number `documents`.
    #[inline(always)]
    fn of(&self, document: u32) -> u32 {
        match self.numbers {
            [] => document.min(self.documents),
            numbers => numbers.get(document as usize).copied().unwrap_or(self.documents),
        }
    }
}

thread_local! {
    /// Kept between calls, so that no read pays for zeroing a counter per document.
    static SPARE_COUNTERS: Cell<(Vec<CoveredPlaces>, Vec<u32>)> = const { Cell::new((Vec::new(), Vec::new())) };
}

#[derive(Clone, Copy, Default)]
struct CoveredPlaces {
    count: u64,
    reached: u64,
}

/// Counts for each document the places that its matches cover: letters, k-mers or seeds. A place under several
/// matches counts once, provided that matches come in order of their start.
pub(super) struct Cover<'g> {
    groups: Groups<'g>,
    /// The places of the match whose documents are being added.
    pub places: Range<u64>,
    counters: Vec<CoveredPlaces>,
    /// The documents with a count, in the first `touched_count` places.
    touched: Vec<u32>,
    touched_count: usize,
}

impl<'g> Cover<'g> {
    pub fn new(groups: Groups<'g>) -> Self {
        let (mut counters, mut touched) = SPARE_COUNTERS.take();
        if counters.len() <= groups.documents as usize {
            counters.resize(groups.documents as usize + 1, CoveredPlaces::default());
            touched.resize(counters.len() + 1, 0);
        }
        Cover { groups, places: 0..0, counters, touched, touched_count: 0 }
    }

    #[inline(always)]
    fn counter(&mut self, group: u32) -> &mut CoveredPlaces {
        let counter = &mut self.counters[group as usize];
        self.touched[self.touched_count] = group;
        self.touched_count += usize::from(counter.count == 0);
        counter
    }

    /// Adds the current match, which must have a place, to a group.
    #[inline(always)]
    pub fn add_to_group(&mut self, group: u32) {
        let Range { start, end } = self.places;
        let counter = self.counter(group);
        counter.count += end.saturating_sub(start.max(counter.reached));
        counter.reached = counter.reached.max(end);
    }

    /// Adds a count, which must not be 0, of places that no other match has.
    #[inline(always)]
    pub fn add_count(&mut self, group: u32, count: u64) {
        self.counter(group).count += count;
    }

    /// Gives each group with its count, in no order, and starts again.
    #[inline(always)]
    pub fn drain(&mut self, mut visit: impl FnMut(u32, u64)) -> Result<()> {
        if self.counters[self.groups.documents as usize].count > 0 {
            return Err(unknown_document());
        }
        for &group in &self.touched[..std::mem::take(&mut self.touched_count)] {
            visit(group, std::mem::take(&mut self.counters[group as usize]).count);
        }
        Ok(())
    }
}

impl DocumentSink for Cover<'_> {
    #[inline(always)]
    fn add(&mut self, document: u32, frequency: u64) {
        if frequency > 0 {
            self.add_to_group(self.groups.of(document));
        }
    }
}

impl Drop for Cover<'_> {
    fn drop(&mut self) {
        // After an error, counts may be left behind.
        if self.touched_count == 0 {
            SPARE_COUNTERS.set((std::mem::take(&mut self.counters), std::mem::take(&mut self.touched)));
        }
    }
}

/// Collects a set of documents.
pub(super) struct SetBuilder<'g> {
    groups: Groups<'g>,
    words: Vec<u64>,
    /// The words with a bit, in the first `touched_count` places.
    touched: Vec<u32>,
    touched_count: usize,
}

impl<'g> SetBuilder<'g> {
    pub fn new(groups: Groups<'g>) -> Self {
        let words = groups.documents as usize / 64 + 1;
        SetBuilder { groups, words: vec![0; words], touched: vec![0; words + 1], touched_count: 0 }
    }

    /// Appends the set to `out`, and starts again.
    #[inline(always)]
    pub fn drain(&mut self, out: &mut Vec<Word>) -> Result<()> {
        let unknown = self.groups.documents as usize;
        if self.words[unknown / 64] >> (unknown % 64) != 0 {
            return Err(unknown_document());
        }
        let touched = &mut self.touched[..std::mem::take(&mut self.touched_count)];
        if touched.len() > 1 {
            touched.sort_unstable();
        }
        for &mut number in touched {
            out.push(Word { number, bits: std::mem::take(&mut self.words[number as usize]) });
        }
        Ok(())
    }
}

impl DocumentSink for SetBuilder<'_> {
    #[inline(always)]
    fn add(&mut self, document: u32, frequency: u64) {
        if frequency > 0 {
            let group = self.groups.of(document);
            let word = &mut self.words[group as usize / 64];
            self.touched[self.touched_count] = group / 64;
            self.touched_count += usize::from(*word == 0);
            *word |= 1 << (group % 64);
        }
    }
}

/// Tells whether all documents are the same.
pub(super) struct Sole<'g> {
    groups: Groups<'g>,
    least: u32,
    greatest: u32,
}

impl<'g> Sole<'g> {
    pub fn new(groups: Groups<'g>) -> Self {
        Sole { groups, least: u32::MAX, greatest: 0 }
    }

    /// The one document that was added, if there was only one, and starts again.
    #[inline(always)]
    pub fn take(&mut self) -> Result<Option<u32>> {
        let Sole { least, greatest, .. } = std::mem::replace(self, Sole::new(self.groups));
        if greatest == self.groups.documents {
            Err(unknown_document())
        } else {
            Ok((least == greatest).then_some(least))
        }
    }
}

impl DocumentSink for Sole<'_> {
    #[inline(always)]
    fn add(&mut self, document: u32, frequency: u64) {
        if frequency > 0 {
            let group = self.groups.of(document);
            (self.least, self.greatest) = (self.least.min(group), self.greatest.max(group));
        }
    }
}
