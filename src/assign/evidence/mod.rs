//! Answers questions about reads from shards that are never in memory together.
//!
//! Each shard in turn is asked all the questions, and gives *evidence* in place of answers: bytes that say which
//! k-mers or seeds of each read it holds, and in which documents. The same questions are then asked once more, and
//! are answered from the evidence of all shards, exactly as the merged file would answer them.
//!
//! Evidence is read only by the version of dret that wrote it, so its bytes may change in any release.

mod bytes;
mod kmers;
mod seeds;

use self::bytes::{Unread, push_number};
use self::kmers::KmerWriter;
use super::kmer::{self, KmerCounter};
use super::options::{Precision, Settings};
use super::searcher::Searcher;
use super::{AssignOptions, Assignments, Criterion, Read, Share, Support, score};
use crate::error::{Error, ErrorKind, Result};
use crate::index::folder::Shard;
use crate::index::{Batch, Index, QueryOptions};
use crate::listing::Hit;

/// One shard of a folder, in memory for as long as this lives.
pub struct ShardInMemory<'i> {
    folder: &'i Index<'i>,
    number: usize,
    index: Index<'static>,
}

impl<'i> ShardInMemory<'i> {
    /// Reads shard `number` in one sequential pass. An index that is one file is its own shard 0.
    pub fn read(folder: &'i Index<'i>, number: usize) -> Result<Self> {
        let missing = || Error::new(ErrorKind::InvalidArgument, format!("there is no shard {number}"));
        let index = folder.files().nth(number).ok_or_else(missing)?.mapped_again()?;
        index.prefault();
        Ok(ShardInMemory { folder, number, index })
    }

    /// The sets of k-mers need be exact only as far as the join needs them.
    fn precision(&self, settings: &Settings, groups: &[u32]) -> Precision {
        match settings.precision() {
            Precision::Intersection if !self.shares_a_group(settings, groups) => Precision::Intersection,
            // Any other threshold depends on the k-mers that other shards find.
            Precision::Threshold(Share::NONE) => Precision::Threshold(Share::NONE),
            _ => Precision::Exact,
        }
    }

    /// Whether another shard has a part of one of `groups`, and so may hold the k-mers that this one lacks.
    fn shares_a_group(&self, settings: &Settings, groups: &[u32]) -> bool {
        let mut is_own = vec![false; settings.documents as usize];
        groups.iter().for_each(|&group| is_own[group as usize] = true);
        let shares = |shard: &Shard| {
            shard.documents.iter().any(|&document| is_own[settings.group_of(document) as usize])
        };
        let shards = self.folder.folder().into_iter().flat_map(|folder| &folder.shards);
        shards.enumerate().any(|(number, shard)| number != self.number && shares(shard))
    }

    fn gather(&self, reads: &[Read], settings: &Settings, with_kmers: bool, out: &mut Vec<u8>) -> Result<()> {
        let group_of = |document| settings.group_of(self.folder.document_of(self.number, document));
        let groups = Vec::from_iter((0..self.index.document_count()).map(group_of));
        let searcher = &mut Searcher::new(&self.index, &groups, settings.documents);
        if settings.criterion == Criterion::Score {
            self.index
                .blame(score::take_notes(searcher, reads, settings, |notes| seeds::write(out, notes)))?;
        }
        if with_kmers {
            let (k, precision) = (settings.k as usize, self.precision(settings, &groups));
            self.index.blame(kmer::find_sets(searcher, reads, k, precision, &mut KmerWriter::new(out)))?;
        }
        Ok(())
    }
}

/// Asks an index about one batch of reads.
pub struct Inquiry<'i> {
    index: &'i Index<'i>,
    /// `None` if the whole index is searched, and there is no evidence.
    mode: Option<Mode<'i>>,
}

enum Mode<'i> {
    Gather(&'i ShardInMemory<'i>, &'i mut Vec<u8>),
    Join(Vec<Unread<'i>>),
}

impl<'i> Inquiry<'i> {
    /// Searches the whole index.
    pub fn direct(index: &'i Index<'i>) -> Self {
        Inquiry { index, mode: None }
    }

    /// Appends one shard's evidence to `evidence`. Every answer is empty, so no question may depend on an answer.
    pub fn gather(shard: &'i ShardInMemory<'i>, evidence: &'i mut Vec<u8>) -> Self {
        Inquiry { index: shard.folder, mode: Some(Mode::Gather(shard, evidence)) }
    }

    /// Answers from what each shard gave for the same questions.
    pub fn join(index: &'i Index<'i>, evidence: &'i [Vec<u8>]) -> Self {
        Inquiry { index, mode: Some(Mode::Join(evidence.iter().map(|bytes| Unread(bytes)).collect())) }
    }

    /// As [`Index::assign_batch`]. The criterion `greedy` needs the whole index.
    pub fn assign_batch(&mut self, reads: &[Read<'_>], options: &AssignOptions) -> Result<Assignments> {
        let Some(mode) = &mut self.mode else { return self.index.assign_batch(reads, options) };
        let settings = Settings::new(options, self.index)?;
        let with_kmers = settings.criterion == Criterion::Kmer || settings.needs_every_kmer();
        let mut out = Assignments::new(settings.k, reads.len());
        mode.mark_question(self.index, settings.checksum(), reads.iter().flat_map(|read| read.mates))?;
        match mode {
            _ if settings.criterion == Criterion::Greedy => {
                return Err(Error::new(
                    ErrorKind::Budget,
                    "the criterion greedy needs all shards in memory at once",
                ));
            }
            Mode::Gather(shard, evidence) => shard.gather(reads, &settings, with_kmers, evidence)?,
            Mode::Join(shards) => {
                if settings.criterion == Criterion::Score {
                    seeds::join(shards, reads, &settings, &mut out)?;
                }
                if with_kmers {
                    let mut counter = KmerCounter::new(reads, &settings, &mut out);
                    kmers::join(shards, reads, &settings, &mut counter)?;
                    counter.finish();
                }
            }
        }
        Ok(out)
    }

    /// As [`Index::support_batch`].
    pub(crate) fn support_batch(
        &mut self,
        reads: &[Read<'_>],
        options: &AssignOptions,
    ) -> Result<Batch<Support>> {
        let Some(mode) = &mut self.mode else { return self.index.support_batch(reads, options) };
        let (settings, mut out) = (Settings::new(options, self.index)?, Batch::default());
        mode.mark_question(self.index, !settings.checksum(), reads.iter().flat_map(|read| read.mates))?;
        match mode {
            Mode::Gather(shard, evidence) => shard.gather(reads, &settings, false, evidence)?,
            Mode::Join(shards) => seeds::join(shards, reads, &settings, &mut out)?,
        }
        Ok(out)
    }

    /// As [`Index::list_batch`] with the default options. A pattern that is not wanted gets an empty list, and
    /// `is_wanted`, which takes its number, may depend on earlier answers.
    pub fn list_batch(
        &mut self,
        patterns: &[&[u8]],
        is_wanted: impl Fn(usize) -> bool,
    ) -> Result<Batch<Hit>> {
        let Some(mode) = &mut self.mode else {
            let if_wanted = |number| if is_wanted(number) { patterns[number] } else { &[] };
            let wanted = Vec::from_iter((0..patterns.len()).map(if_wanted));
            return self.index.list_batch(&wanted, &QueryOptions::default());
        };
        mode.mark_question(self.index, 0, patterns.iter().copied())?;
        let documents = self.index.document_count() as usize;
        match mode {
            Mode::Gather(shard, evidence) => {
                for hits in shard.index.list_batch(patterns, &QueryOptions::default())?.iter() {
                    push_number(evidence, hits.len() as u64);
                    for hit in hits {
                        push_number(evidence, self.index.document_of(shard.number, hit.document).into());
                        push_number(evidence, hit.frequency);
                    }
                }
                Ok(Batch::default())
            }
            Mode::Join(shards) => {
                let lists = |shard: &mut Unread| {
                    let mut lists = Batch::default();
                    for number in 0..patterns.len() {
                        for _ in 0..shard.number()? {
                            let hit = Hit {
                                document: shard.number_below(documents)? as u32,
                                frequency: shard.number()?,
                            };
                            lists.items.extend(is_wanted(number).then_some(hit));
                        }
                        lists.end_query();
                    }
                    Ok(lists)
                };
                Ok(Batch::sum(&shards.iter_mut().map(lists).collect::<Result<Vec<_>>>()?))
            }
        }
    }
}

impl Mode<'_> {
    /// Starts each question's evidence with a checksum of the question, so that it cannot answer another.
    fn mark_question<'s>(
        &mut self,
        index: &Index,
        settings: u32,
        sequences: impl Iterator<Item = &'s [u8]>,
    ) -> Result<()> {
        let mut question = settings.to_le_bytes().to_vec();
        for sequence in sequences {
            push_number(&mut question, sequence.len() as u64);
            question.extend_from_slice(sequence);
        }
        let checksum = u64::from(crc32fast::hash(&question));
        match self {
            Mode::Gather(_, evidence) => push_number(evidence, checksum),
            Mode::Join(shards) => {
                if let Some(shard) = shards.iter_mut().position(|shard| shard.number().ok() != Some(checksum))
                {
                    let path = index.files().nth(shard).unwrap_or(index).shown_path().display();
                    let cause = format!(
                        "the evidence of {path} was gathered from other reads, or with other options; those for outputs count too"
                    );
                    return Err(Error::new(ErrorKind::InvalidInput, cause));
                }
            }
        }
        Ok(())
    }
}
