//! Listing and counting patterns that have ambiguity codes or may have mismatches.
//!
//! Such a pattern stands for many strings. Those that occur in the index are its *variants*: with one
//! mismatch, the variants of `ACGT` might be `ACGT`, `ACGA` and `TCGT`. Each variant has its own range of
//! rows, and the pattern's answer is the sum of theirs.

mod backtrack;
mod patterns;

use std::ops::Range;

use super::batch::{Batch, in_threads};
use super::{Body, Index, QueryOptions, Strands};
use crate::error::Result;
use crate::listing::{Hit, Method, Tally};
pub(super) use backtrack::{Spelling, Variant, Variants};

/// Fewer ranges are listed at once when there are many documents, so that their hits stay below this.
const HELD_HITS: usize = 1 << 22;
/// Fewer look-ups than these in flight would wait on memory.
const MIN_RANGES: usize = 64;

/// One pattern with mismatches reads from nearly every huge page of an index of up to this size.
const WHOLLY_READ_BYTES: usize = 1 << 30;

impl QueryOptions {
    /// Whether a pattern can match more than one string on a strand.
    pub(super) fn is_inexact(&self) -> bool {
        self.iupac || self.mismatches > 0
    }
}

impl Index<'_> {
    /// Where a search will touch most of the file anyway, reading it in huge pages costs nothing more.
    pub(super) fn expect_backtracking(&self, options: &QueryOptions) {
        if let Body::File(views) = &self.body
            && let Some(storage) = views.storage()
            && options.mismatches > 0
            && storage.bytes().len() <= WHOLLY_READ_BYTES
        {
            storage.prefer_huge_pages();
        }
    }

    pub(super) fn count_inexact(
        &self,
        patterns: &[impl AsRef<[u8]> + Sync],
        options: &QueryOptions,
    ) -> Result<Vec<u64>> {
        self.expect_backtracking(options);
        let total = |own: &[Variant]| {
            own.iter()
                .fold(0u64, |total, variant| total.saturating_add(variant.rows.end - variant.rows.start))
        };
        let count = |share: Range<usize>| {
            let mut counts = Vec::with_capacity(share.len());
            self.views().for_each_variant(&patterns[share], options, Spelling::Dropped, |variants| {
                counts.extend(variants.by_pattern().map(total));
                Ok(())
            })?;
            Ok(counts)
        };
        self.blame(in_threads(patterns.len(), options.threads, count, Vec::extend))
    }

    pub(super) fn list_inexact(
        &self,
        patterns: &[impl AsRef<[u8]> + Sync],
        options: &QueryOptions,
    ) -> Result<Batch<Hit>> {
        self.require(options.method)?;
        self.expect_backtracking(options);
        let spelling = if options.method == Method::Pdl { Spelling::Dropped } else { Spelling::Kept };
        let list = |share: Range<usize>| {
            let mut hits = Batch::default();
            Tally::with(self.document_count(), |sum| {
                self.views().for_each_variant(&patterns[share], options, spelling, |variants| {
                    self.sum_variants(variants, options.method, sum, &mut hits)
                })
            })?;
            Ok(hits)
        };
        self.blame(in_threads(patterns.len(), options.threads, list, Batch::append))
    }

    /// Adds a list to `hits` for each pattern.
    fn sum_variants(
        &self,
        variants: &Variants,
        method: Method,
        sum: &mut Tally,
        hits: &mut Batch<Hit>,
    ) -> Result<()> {
        let piece_length = (HELD_HITS / self.document_count() as usize).max(MIN_RANGES);
        let mut pieces = variants.all().chunks(piece_length);
        let (mut lists, mut next) = (Batch::default(), 0);
        for own in variants.by_pattern() {
            for _ in own {
                if next == lists.len() {
                    (lists, next) = (self.list_each(variants, pieces.next().unwrap_or_default(), method)?, 0);
                }
                lists.get(next).into_iter().flatten().for_each(|hit| sum.add(hit.document, hit.frequency));
                next += 1;
            }
            sum.drain(|hit| hits.items.push(hit))?;
            hits.end_query();
        }
        Ok(())
    }

    /// A list for each of `piece`.
    fn list_each(&self, variants: &Variants, piece: &[Variant], method: Method) -> Result<Batch<Hit>> {
        if method == Method::Pdl {
            let ranges: Vec<Range<u64>> = piece.iter().map(|variant| variant.rows.clone()).collect();
            let mut lists = Batch::default();
            Tally::with(self.document_count(), |tally| {
                self.views().list_with_pdl(&ranges, 1, tally, &mut lists)
            })?;
            return Ok(lists);
        }
        // Some of the other methods need a string's letters as well as its rows.
        let alphabet = self.alphabet();
        let letters = |variant: &Variant| {
            let mut codes = Vec::new();
            variants.spell(variant, &mut codes);
            codes.into_iter().map(|code| alphabet.letter(alphabet.symbol(code))).collect()
        };
        let strings: Vec<Vec<u8>> = piece.iter().map(letters).collect();
        let exact = QueryOptions { strands: Strands::Forward, method, ..QueryOptions::default() };
        self.list_batch(&strings, &exact)
    }
}
