//! Adds up frequencies by document, at a cost that depends only on the documents that occur.

use std::cell::Cell;

use super::{Step, Steps};
use crate::error::{Error, Result};

/// A document that holds a pattern.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub struct Hit {
    /// The document's number, from 0 in the order that it was given.
    pub document: u32,
    /// The number of positions in the document at which the pattern starts.
    pub frequency: u64,
}

/// What a look-up gives its documents to.
pub(crate) trait DocumentSink {
    /// A document may come several times, and with a frequency of 0. On damage it may be any number.
    fn add(&mut self, document: u32, frequency: u64);

    /// Logs a step of the look-up, if it is being traced.
    #[inline(always)]
    fn note(&mut self, _step: impl FnOnce() -> Step) {}
}

impl DocumentSink for Tally {
    #[inline(always)]
    fn add(&mut self, document: u32, frequency: u64) {
        Tally::add(self, document, frequency);
    }

    #[inline(always)]
    fn note(&mut self, step: impl FnOnce() -> Step) {
        self.steps.note(step);
    }
}

/// A counter per document, and marks that find the used ones again in order.
#[derive(Default)]
pub(crate) struct Tally {
    documents: u32,
    /// Groups of 64 documents. Document number `documents` takes what a damaged index sends past it.
    groups: Vec<TallyBlock>,
    /// The groups with a mark, in the first `touched_count` places.
    touched: Vec<u32>,
    touched_count: usize,
    pub steps: Steps,
}

#[derive(Clone)]
struct TallyBlock {
    marks: u64,
    frequencies: [u64; 64],
}

thread_local! {
    /// Kept between calls, so that no query pays for zeroing a counter per document.
    static SPARE: Cell<Option<Tally>> = const { Cell::new(None) };
}

impl Tally {
    /// Lends an empty tally for this many documents.
    pub fn with<T>(documents: u32, work: impl FnOnce(&mut Tally) -> T) -> T {
        let mut tally = SPARE.take().unwrap_or_default();
        let groups = documents as usize / 64 + 1;
        if tally.groups.len() < groups {
            tally.groups.resize(groups, TallyBlock { marks: 0, frequencies: [0; 64] });
            tally.touched.resize(groups + 1, 0);
        }
        tally.documents = documents;
        let result = work(&mut tally);
        // After an error, counts may be left behind.
        if tally.touched_count == 0 {
            SPARE.set(Some(tally));
        }
        result
    }

    /// Sums wrap, so adding a negated frequency subtracts it.
    #[inline(always)]
    pub fn add(&mut self, document: u32, frequency: u64) {
        let document = document.min(self.documents);
        let group = &mut self.groups[document as usize / 64];
        self.touched[self.touched_count] = document / 64;
        self.touched_count += usize::from(group.marks == 0);
        group.marks |= 1 << (document % 64);
        let sum = &mut group.frequencies[document as usize % 64];
        *sum = sum.wrapping_add(frequency);
    }

    /// Gives the documents whose sum is not zero, in order, and empties the tally.
    #[inline(always)]
    pub fn drain(&mut self, mut visit: impl FnMut(Hit)) -> Result<()> {
        let touched = &mut self.touched[..std::mem::take(&mut self.touched_count)];
        if touched.len() > 1 {
            touched.sort_unstable();
        }
        let mut is_damaged = false;
        for &number in touched.iter() {
            let group = &mut self.groups[number as usize];
            let mut marks = std::mem::take(&mut group.marks);
            while marks != 0 {
                let place = marks.trailing_zeros();
                marks &= marks - 1;
                let frequency = std::mem::take(&mut group.frequencies[place as usize]);
                let document = 64 * number + place;
                if document == self.documents {
                    is_damaged = true;
                } else if frequency != 0 {
                    visit(Hit { document, frequency });
                }
            }
        }
        if is_damaged { Err(unknown_document()) } else { Ok(()) }
    }
}

#[cold]
pub(crate) fn unknown_document() -> Error {
    Error::new(crate::ErrorKind::Damaged, "the index is damaged: it lists a document that its catalog lacks")
}
