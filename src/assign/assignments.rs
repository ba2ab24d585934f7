//! The result of assigning a batch of reads.

use super::chunk::Chunk;
use super::kmer::KmerSets;
use super::searcher::Work;
use crate::index::Batch;

/// The documents of each read of a batch, in the order of the reads.
#[derive(Clone, Debug)]
pub struct Assignments {
    k: u32,
    pub(super) documents: Batch<u32>,
    /// By read, if they were asked for.
    spans: Batch<Stretch>,
    /// By span.
    span_documents: Batch<u32>,
    pub(super) work: Work,
}

#[derive(Clone, Copy, Debug)]
struct Stretch {
    mate: u8,
    kmers: u64,
    ambiguous: bool,
}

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

impl Assignments {
    /// The number of reads.
    pub fn len(&self) -> usize {
        self.documents.len()
    }

    /// Whether there was no read.
    pub fn is_empty(&self) -> bool {
        self.documents.is_empty()
    }

    /// The `k` that was used.
    pub fn k(&self) -> u32 {
        self.k
    }

    /// The documents of read number `read`, by number; none if it is unassigned.
    ///
    /// # Panics
    /// If there is no such read.
    #[inline]
    pub fn documents(&self, read: usize) -> &[u32] {
        self.documents.get(read).expect("the batch has no read of this number")
    }

    /// The documents of each read in turn.
    pub fn iter(&self) -> impl ExactSizeIterator<Item = &[u32]> {
        self.documents.iter()
    }

    /// All k-mers of read number `read` from left to right, mate after mate. There are none unless
    /// [`AssignOptions::spans`](crate::AssignOptions::spans) was set.
    pub fn spans(&self, read: usize) -> impl Iterator<Item = Span<'_>> {
        self.spans.places(read).unwrap_or_default().map(|place| {
            let Stretch { mate, kmers, ambiguous } = self.spans.items[place];
            Span { mate, kmers, ambiguous, documents: self.span_documents.get(place).unwrap_or_default() }
        })
    }

    /// The searches, backward steps and look-ups that the batch took. Not a stable part of the API.
    #[doc(hidden)]
    pub fn work(&self) -> [u64; 3] {
        [self.work.searches, self.work.steps, self.work.look_ups]
    }

    pub(super) fn new(k: u32, reads: usize) -> Self {
        let documents = Batch { items: Vec::with_capacity(reads), ends: Vec::with_capacity(reads) };
        Assignments {
            k,
            documents,
            spans: Batch::default(),
            span_documents: Batch::default(),
            work: Work::default(),
        }
    }

    pub(super) fn append(&mut self, other: Assignments) {
        self.documents.append(other.documents);
        self.spans.append(other.spans);
        self.span_documents.append(other.span_documents);
        self.work.searches += other.work.searches;
        self.work.steps += other.work.steps;
        self.work.look_ups += other.work.look_ups;
    }

    /// Adds the spans of the next read.
    pub(super) fn push_spans(&mut self, chunk: &Chunk, read: usize, sets: &mut KmerSets) {
        let k = self.k as usize;
        for (mate, kmers) in (0..).zip(chunk.kmers(read, k)) {
            let first_span = self.spans.items.len();
            let mut push = |kmers: usize, ambiguous: bool, documents: &[u32]| {
                self.push_span(first_span, Stretch { mate, kmers: kmers as u64, ambiguous }, documents);
            };
            sets.for_each_stretch(kmers, |stretch, documents| {
                let mut next = stretch.start;
                if documents.is_empty() {
                    for place in chunk.ambiguous(stretch.start..stretch.end + k - 1) {
                        let spoilt = (place + 1).saturating_sub(k).max(next)..stretch.end.min(place + 1);
                        push(spoilt.start - next, false, &[]);
                        push(spoilt.len(), true, &[]);
                        next = spoilt.end;
                    }
                }
                push(stretch.end - next, false, documents);
            });
        }
        self.spans.end_query();
    }

    /// Joins the span to the last one if they are alike, and that is not before `first_span`.
    fn push_span(&mut self, first_span: usize, stretch: Stretch, documents: &[u32]) {
        let last_documents = self.span_documents.get(self.span_documents.len().wrapping_sub(1));
        match self.spans.items[first_span..].last_mut() {
            _ if stretch.kmers == 0 => {}
            Some(last) if last.ambiguous == stretch.ambiguous && last_documents == Some(documents) => {
                last.kmers += stretch.kmers;
            }
            _ => {
                self.spans.items.push(stretch);
                self.span_documents.items.extend_from_slice(documents);
                self.span_documents.end_query();
            }
        }
    }
}
