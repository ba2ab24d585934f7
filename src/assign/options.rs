//! How reads are assigned.

use std::fmt;
use std::str::FromStr;
use std::sync::Arc;

use zerocopy::IntoBytes;

use super::Share;
use super::chance::Chance;
use crate::alphabet::Alphabet;
use crate::error::{Error, ErrorKind, Result};
use crate::index::Index;

const DEFAULT_K: u32 = 31;

/// The default length of `score`'s seeds. Among relatives, 22 letters tell species apart best for their cost, but a
/// seed must stay well beyond the length of a chance match, and on a small index a shorter one does.
fn seed_length(chance_length: u32) -> u32 {
    22.clamp(chance_length + 7, chance_length + 9).min(DEFAULT_K)
}

/// How a read's documents are chosen. In DNA, a k-mer or match counts on either strand.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Criterion {
    /// The documents that hold every k-mer of the read that is found at all.
    #[default]
    Kmer,
    /// The documents of all greedy matches of `k` letters or more. From the read's end, each match is as
    /// long as it can be, and the next ends where it starts.
    Greedy,
    /// The documents that hold most of a sample of the read's k-mers. It is the fastest, and the best for noisy
    /// and long reads and among close relatives. It is a heuristic, whose answers may improve in any release.
    Score,
}

impl Criterion {
    const ALL: [Criterion; 3] = [Criterion::Kmer, Criterion::Greedy, Criterion::Score];

    /// The name used on the command line: `kmer`, `greedy` or `score`.
    pub fn name(self) -> &'static str {
        match self {
            Criterion::Kmer => "kmer",
            Criterion::Greedy => "greedy",
            Criterion::Score => "score",
        }
    }
}

impl fmt::Display for Criterion {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.write_str(self.name())
    }
}

impl FromStr for Criterion {
    type Err = Error;

    fn from_str(name: &str) -> Result<Self> {
        Criterion::ALL.into_iter().find(|criterion| criterion.name() == name).ok_or_else(|| {
            let message = format!("there is no criterion `{name}`; the criteria are kmer, greedy and score");
            Error::new(ErrorKind::InvalidArgument, message)
        })
    }
}

/// How a batch of reads is assigned.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct AssignOptions {
    /// [`Criterion::Kmer`] by default.
    pub criterion: Criterion,
    /// The least length of a match. By default 31, but for [`Criterion::Score`] it grows with the index.
    pub k: Option<u32>,
    /// For [`Criterion::Kmer`]: keeps the documents that hold this share of the k-mers found, rounded up,
    /// and at least one. By default they must hold all.
    pub threshold: Option<Share>,
    /// Leaves a read unassigned unless some document has this share of it: of all its k-mers for
    /// [`Criterion::Kmer`], and otherwise of its letters, under that document's matches. Off by default.
    pub confidence: Option<Share>,
    /// Also finds the documents of every k-mer, for [`Assignments::spans`](crate::Assignments::spans).
    /// Off by default, since it takes longer.
    pub spans: bool,
    /// Applies the criterion to groups of documents, such as those of one genus: a group holds what any of its
    /// documents holds. This has the group of each document, as a number below the count of documents. Answers and
    /// spans then have the numbers of groups in place of documents.
    pub groups: Option<Arc<[u32]>>,
    /// Lets [`Criterion::Score`] count matches to simple repeats and sequencing adapters, which it ignores by
    /// default. The other criteria always count them.
    pub keep_noise: bool,
    /// A rank for each document or group. A span then lists only its documents of least and greatest rank, which in
    /// a tree's depth-first order have the common ancestor of all. Not a stable part of the API.
    #[doc(hidden)]
    pub span_order: Option<Arc<[u32]>>,
    /// The threads that share a large batch: 1 by default, and 0 for one per core. No result depends on it.
    pub threads: usize,
}

impl Default for AssignOptions {
    fn default() -> Self {
        AssignOptions {
            criterion: Criterion::Kmer,
            k: None,
            threshold: None,
            confidence: None,
            spans: false,
            groups: None,
            keep_noise: false,
            span_order: None,
            threads: 1,
        }
    }
}

/// How well the documents of a read's k-mers must be known. Less than exact is quicker.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Precision {
    Exact,
    /// A k-mer may lack documents, if that does not change which of them meet this threshold.
    Threshold(Share),
    /// Only the documents that hold all the found k-mers need be right.
    Intersection,
}

/// Options that have been checked, with their defaults filled in.
pub(super) struct Settings<'o> {
    /// These three are the whole index's.
    pub alphabet: Alphabet,
    pub documents: u32,
    pub chance: Chance,
    pub criterion: Criterion,
    pub k: u32,
    pub threshold: Share,
    pub confidence: Share,
    pub spans: bool,
    pub ignores_noise: bool,
    /// These two are empty if they were not given.
    pub groups: &'o [u32],
    pub span_order: &'o [u32],
}

impl<'o> Settings<'o> {
    pub fn new(options: &'o AssignOptions, index: &Index) -> Result<Self> {
        let invalid = |message: String| Err(Error::new(ErrorKind::InvalidArgument, message));
        let AssignOptions { criterion, k, threshold, confidence, spans, .. } = *options;
        if k == Some(0) {
            return invalid("k must be at least 1".into());
        }
        if threshold.is_some() && criterion != Criterion::Kmer {
            return invalid(format!("a threshold applies to the criterion kmer, not to {criterion}"));
        }
        let documents = index.document_count();
        for numbers in [&options.groups, &options.span_order].into_iter().flatten() {
            if numbers.len() != documents as usize {
                return invalid(format!(
                    "there are groups for {} documents, and the index has {documents}",
                    numbers.len()
                ));
            }
        }
        let [groups, span_order] =
            [&options.groups, &options.span_order].map(|numbers| numbers.as_deref().unwrap_or_default());
        if let Some(group) = groups.iter().find(|&&group| group >= documents) {
            return invalid(format!(
                "there can be no group {group}, since the index has {documents} documents"
            ));
        }
        let (alphabet, chance) = (index.alphabet(), Chance::of(index));
        let k = k.unwrap_or(match criterion {
            Criterion::Score => seed_length(chance.length()),
            _ => DEFAULT_K,
        });
        let (threshold, confidence) = (threshold.unwrap_or(Share::ALL), confidence.unwrap_or(Share::NONE));
        let ignores_noise = !options.keep_noise && alphabet == Alphabet::Dna;
        Ok(Settings {
            alphabet,
            documents,
            chance,
            criterion,
            k,
            threshold,
            confidence,
            spans,
            ignores_noise,
            groups,
            span_order,
        })
    }

    /// Differs between settings that give different answers.
    pub fn checksum(&self) -> u32 {
        let Settings {
            alphabet: _,
            documents: _,
            chance: _,
            criterion,
            k,
            threshold,
            confidence,
            spans,
            ignores_noise,
            groups,
            span_order,
        } = *self;
        let mut checksum = crc32fast::Hasher::new();
        checksum.update(
            format!("{criterion} {k} {threshold:?} {confidence:?} {spans} {ignores_noise}").as_bytes(),
        );
        [groups, span_order].iter().for_each(|numbers| checksum.update(numbers.as_bytes()));
        checksum.finalize()
    }

    pub fn group_of(&self, document: u32) -> u32 {
        self.groups.get(document as usize).copied().unwrap_or(document)
    }

    /// Whether the documents of each k-mer must be counted, beside or in place of the criterion's own work.
    pub fn needs_every_kmer(&self) -> bool {
        match self.criterion {
            Criterion::Kmer => self.precision() != Precision::Intersection,
            Criterion::Greedy => self.spans,
            Criterion::Score => self.spans || self.confidence != Share::NONE,
        }
    }

    pub fn precision(&self) -> Precision {
        match self.threshold {
            _ if self.spans || self.confidence != Share::NONE => Precision::Exact,
            Share::ALL => Precision::Intersection,
            threshold => Precision::Threshold(threshold),
        }
    }
}
