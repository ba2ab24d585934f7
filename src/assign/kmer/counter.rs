//! Turns the documents of a read's k-mers into its answer, its confidence and its spans.

use std::ops::Range;

use super::KmerSink;
use crate::assign::bitmap::{Word, for_each_document};
use crate::assign::options::{Criterion, Settings};
use crate::assign::sinks::{Cover, Groups};
use crate::assign::{Assignments, Read, Share};
use crate::error::Result;

pub(in crate::assign) struct KmerCounter<'c> {
    reads: &'c [Read<'c>],
    settings: &'c Settings<'c>,
    out: &'c mut Assignments,
    cover: Cover<'c>,
    /// The places that a k-mer covers: itself for `kmer`, its letters for the confidence of `score`, or else none.
    places_per_kmer: usize,
    /// The read at hand, its k-mers that are found, and the first of its k-mers that has no span yet.
    read: usize,
    found: u64,
    unspanned: usize,
    are_confident: Vec<bool>,
}

impl<'c> KmerCounter<'c> {
    /// For any criterion but `kmer`, `out` must have the reads' answers already.
    pub fn new(reads: &'c [Read<'c>], settings: &'c Settings, out: &'c mut Assignments) -> Self {
        let places_per_kmer = match settings.criterion {
            Criterion::Kmer => 1,
            Criterion::Score if settings.confidence != Share::NONE => settings.k as usize,
            Criterion::Score | Criterion::Greedy => 0,
        };
        let (cover, are_confident) = (Cover::new(Groups::plain(settings.documents)), Vec::new());
        KmerCounter {
            reads,
            settings,
            out,
            cover,
            places_per_kmer,
            read: 0,
            found: 0,
            unspanned: 0,
            are_confident,
        }
    }

    pub fn finish(self) {
        if !self.are_confident.is_empty() {
            self.out.retain_reads(&self.are_confident);
        }
    }

    /// Adds spans for the k-mers before `end` that have none yet, which are those that are not found.
    #[inline]
    fn add_absent_spans(&mut self, end: usize) {
        let (read, k) = (&self.reads[self.read], self.settings.k as usize);
        for (mate, kmers) in read.kmers(k).into_iter().enumerate() {
            let absent = self.unspanned.max(kmers.start)..end.min(kmers.end);
            if !absent.is_empty() {
                let letters = &read.mates[mate][absent.start - kmers.start..][..absent.len() + k - 1];
                self.out.spans.push_absent(mate as u8, letters, k, self.settings.alphabet);
            }
        }
    }
}

impl KmerSink for KmerCounter<'_> {
    #[inline]
    fn add(&mut self, kmers: Range<usize>, set: &[Word]) {
        self.found += kmers.len() as u64;
        if self.places_per_kmer > 0 {
            self.cover.places = kmers.start as u64..(kmers.end - 1 + self.places_per_kmer) as u64;
            for_each_document(set, |document| self.cover.add_to_group(document));
        }
        if self.settings.spans {
            if self.unspanned < kmers.start {
                self.add_absent_spans(kmers.start);
            }
            let mate = u8::from(kmers.start >= self.reads[self.read].mates[0].len());
            self.out.spans.push_found(mate, kmers.len(), set, self.settings.span_order);
            self.unspanned = kmers.end;
        }
    }

    #[inline]
    fn end_read(&mut self) -> Result<()> {
        let Settings { criterion, k, threshold, confidence, spans, .. } = *self.settings;
        let (read, found, mut best) = (self.reads[self.read], std::mem::take(&mut self.found), 0);
        self.cover.drain(|document, count| {
            best = best.max(count);
            if criterion == Criterion::Kmer && threshold.is_met(count, found) {
                self.out.push_document(document);
            }
        })?;
        if criterion == Criterion::Kmer {
            if !confidence.is_met(best, read.kmers(k as usize).iter().map(|kmers| kmers.len() as u64).sum()) {
                self.out.withdraw();
            }
            self.out.end_read(found > 0);
        } else if self.places_per_kmer > 0 {
            self.are_confident.push(confidence.is_met(best, read.letters() as u64));
        }
        if spans {
            self.add_absent_spans(read.letters());
            self.out.spans.end_read();
        }
        (self.read, self.unspanned) = (self.read + 1, 0);
        Ok(())
    }
}
