//! Under a threshold, stops refining a read once the exact counts can no longer change its answer.
//!
//! The hulls of the read's windows give each document a lower bound on its count of k-mers, and the cores an upper bound.
//! A document is *undecided* while the threshold lies between the two. A window is split further only if its hull
//! and its core disagree about such a document.

use std::ops::Range;

use super::hulls::Hulls;
use super::refine::Doubt;
use crate::assign::Share;
use crate::assign::bitmap::{Word, for_each_document};
use crate::assign::chunk::Chunk;

/// A document's k-mers. One may be counted on both strands, so the least counts are not added up.
#[derive(Clone, Copy, Default)]
struct KmerBounds {
    least: [u32; 2],
    greatest: u32,
    /// By strand, in the windows that are no longer in doubt.
    settled: [u32; 2],
}

#[derive(Clone)]
struct Pruning {
    /// The k-mers that are found, or `None` if all windows matter, because the read has other parts.
    found: Option<u64>,
    /// Its undecided documents, once it has had a round.
    undecided: Option<Range<usize>>,
}

pub(super) struct Pruner {
    threshold: Share,
    /// By read.
    reads: Vec<Pruning>,
    /// Documents with their settled counts.
    undecided: Vec<(u32, [u32; 2])>,
    /// For the read at hand: the counts of each document, and a bit for those that are looked at.
    counts: Vec<KmerBounds>,
    watched: Vec<u64>,
    documents: Vec<u32>,
}

#[inline(always)]
fn for_each_watched(set: &[Word], watched: &[u64], mut visit: impl FnMut(usize)) {
    for word in set {
        let bits = word.bits & watched[word.number as usize];
        for_each_document(&[Word { bits, ..*word }], |document| visit(document as usize));
    }
}

impl Pruner {
    pub fn new(threshold: Share, documents: u32) -> Self {
        let (counts, watched) =
            (vec![KmerBounds::default(); documents as usize], vec![0; documents as usize / 64 + 1]);
        Pruner { threshold, reads: Vec::new(), undecided: Vec::new(), counts, watched, documents: Vec::new() }
    }

    /// Starts a chunk, whose hulls must be sorted. `is_whole` tells the reads that are not parts of longer ones.
    pub fn start(&mut self, chunk: &Chunk, hulls: &Hulls, is_whole: impl Fn(usize) -> bool) {
        self.undecided.clear();
        self.reads.clear();
        self.reads.extend(
            (0..chunk.len())
                .map(|read| Pruning { found: is_whole(read).then(|| hulls.found(read)), undecided: None }),
        );
    }

    /// Clears the flags of the doubts that do not matter. The doubts of a read must be neighbours, and in its first
    /// round they must hold all its found k-mers.
    pub fn prune(&mut self, chunk: &Chunk, hulls: &Hulls, doubts: &[Doubt], mut matters: &mut [bool]) {
        for doubts in doubts.chunk_by(|one, next| one.read == next.read) {
            let own;
            (own, matters) = std::mem::take(&mut matters).split_at_mut(doubts.len());
            if let Some(found) = self.reads[doubts[0].read as usize].found.filter(|_| own.contains(&true)) {
                self.prune_read(chunk, hulls, doubts, found, own);
            }
        }
    }

    fn prune_read(
        &mut self,
        chunk: &Chunk,
        hulls: &Hulls,
        doubts: &[Doubt],
        found: u64,
        matters: &mut [bool],
    ) {
        let Pruner { threshold, reads, undecided, counts, watched, documents } = self;
        let progress = &mut reads[doubts[0].read as usize];
        documents.clear();
        match progress.undecided.clone() {
            Some(earlier) => {
                for &(document, settled) in &undecided[earlier] {
                    counts[document as usize] =
                        KmerBounds { least: settled, greatest: settled[0] + settled[1], settled };
                    watched[document as usize / 64] |= 1 << (document % 64);
                    documents.push(document);
                }
            }
            None => {
                for word in doubts.iter().flat_map(|doubt| hulls.set(doubt.core.set)) {
                    let watched = &mut watched[word.number as usize];
                    let new = Word { bits: word.bits & !*watched, ..*word };
                    *watched |= word.bits;
                    for_each_document(&[new], |document| {
                        counts[document as usize] = KmerBounds::default();
                        documents.push(document);
                    });
                }
            }
        }

        let strand_and_kmers =
            |doubt: &Doubt| (usize::from(chunk.is_reverse(doubt.kmers.start)), doubt.kmers.len() as u32);
        for doubt in doubts {
            let (strand, kmers) = strand_and_kmers(doubt);
            for_each_watched(hulls.set(doubt.hull.set), watched, |document| {
                counts[document].least[strand] += kmers
            });
            for_each_watched(hulls.set(doubt.core.set), watched, |document| {
                counts[document].greatest += kmers
            });
        }
        let needed = threshold.of(found).max(1);
        documents.retain(|&document| {
            let KmerBounds { least, greatest, .. } = counts[document as usize];
            let is_undecided = u64::from(least[0].max(least[1])) < needed && needed <= greatest.into();
            watched[document as usize / 64] ^= u64::from(!is_undecided) << (document % 64);
            is_undecided
        });

        let count_watched = |set: u32| -> u32 {
            hulls.set(set).iter().map(|word| (word.bits & watched[word.number as usize]).count_ones()).sum()
        };
        for (doubt, matters) in doubts.iter().zip(matters) {
            *matters &= count_watched(doubt.hull.set) != count_watched(doubt.core.set);
            if !*matters {
                let (strand, kmers) = strand_and_kmers(doubt);
                for_each_watched(hulls.set(doubt.hull.set), watched, |document| {
                    counts[document].settled[strand] += kmers
                });
            }
        }
        progress.undecided = Some(undecided.len()..undecided.len() + documents.len());
        for &document in documents.iter() {
            undecided.push((document, counts[document as usize].settled));
            watched[document as usize / 64] = 0;
        }
    }
}
