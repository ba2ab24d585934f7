//! The documents of a read's k-mers, stretch by stretch.

use super::bitmap::{Word, for_each_document};
use crate::alphabet::{Alphabet, NO_BASE};
use crate::index::Batch;

/// A longest stretch of a mate's k-mers that all have the same documents.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Span<'a> {
    /// 0 for a single read or a first mate, and 1 for a second mate.
    pub mate: u8,
    /// The number of k-mers.
    pub kmers: u64,
    /// Whether each of them has a letter that matches nothing, such as N.
    pub ambiguous: bool,
    /// The documents that hold them, by number; none if they are not found.
    pub documents: &'a [u32],
}

#[derive(Clone, Copy, Debug)]
struct SpanHead {
    mate: u8,
    kmers: u64,
    ambiguous: bool,
}

#[derive(Clone, Debug, Default)]
pub(super) struct Spans {
    /// By read.
    extents: Batch<SpanHead>,
    /// By span.
    documents: Batch<u32>,
}

impl Spans {
    pub fn of_read(&self, read: usize) -> impl Iterator<Item = Span<'_>> {
        self.extents.places(read).unwrap_or_default().map(|place| {
            let SpanHead { mate, kmers, ambiguous } = self.extents.items[place];
            Span { mate, kmers, ambiguous, documents: self.documents.get(place).unwrap_or_default() }
        })
    }

    pub fn append(&mut self, other: Spans) {
        self.extents.append(other.extents);
        self.documents.append(other.documents);
    }

    /// Adds the next read's next k-mers: those of `letters`, none of which is found.
    #[inline]
    pub fn push_absent(&mut self, mate: u8, letters: &[u8], k: usize, alphabet: Alphabet) {
        let (mut next, end) = (0, letters.len() + 1 - k);
        let is_ambiguous = |&place: &usize| alphabet.code(letters[place]) == NO_BASE;
        for place in (0..if alphabet == Alphabet::Dna { letters.len() } else { 0 }).filter(is_ambiguous) {
            let spoilt = (place + 1).saturating_sub(k).max(next)..end.min(place + 1);
            self.end_span(SpanHead { mate, kmers: (spoilt.start - next) as u64, ambiguous: false });
            self.end_span(SpanHead { mate, kmers: spoilt.len() as u64, ambiguous: true });
            next = spoilt.end;
        }
        self.end_span(SpanHead { mate, kmers: (end - next) as u64, ambiguous: false });
    }

    /// Adds the next read's next k-mers, which all have the documents `set`. With an `order`, only the first and the
    /// last of those in that order are kept.
    #[inline]
    pub fn push_found(&mut self, mate: u8, kmers: usize, set: &[Word], order: &[u32]) {
        if order.is_empty() || set.is_empty() {
            for_each_document(set, |document| self.documents.items.push(document));
        } else {
            let (mut first, mut last) = (u64::MAX, 0);
            for_each_document(set, |document| {
                let key = u64::from(order[document as usize]) << 32 | u64::from(document);
                (first, last) = (first.min(key), last.max(key));
            });
            let (one, other) = (first as u32, last as u32);
            self.documents.items.push(one.min(other));
            self.documents.items.extend((one != other).then_some(one.max(other)));
        }
        self.end_span(SpanHead { mate, kmers: kmers as u64, ambiguous: false });
    }

    /// Makes a span of the documents that were just pushed, or joins it to the read's last one if they are alike.
    #[inline]
    fn end_span(&mut self, extent: SpanHead) {
        let (start, first_span) = (
            self.documents.ends.last().copied().unwrap_or(0),
            self.extents.ends.last().copied().unwrap_or(0),
        );
        let has_last_documents =
            || self.documents.get(self.documents.len() - 1) == Some(&self.documents.items[start..]);
        match self.extents.items[first_span..].last_mut() {
            _ if extent.kmers == 0 => {}
            Some(last)
                if (last.mate, last.ambiguous) == (extent.mate, extent.ambiguous) && has_last_documents() =>
            {
                last.kmers += extent.kmers;
                self.documents.items.truncate(start);
            }
            _ => {
                self.extents.items.push(extent);
                self.documents.end_query();
            }
        }
    }

    pub fn end_read(&mut self) {
        self.extents.end_query();
    }
}
