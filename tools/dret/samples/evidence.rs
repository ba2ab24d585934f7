//! The evidence of shards: gathering it for a sample's batches, and reading it back batch by batch.
//!
//! A shard's evidence is a block for each batch of reads. A saved file starts with a block that says what it is of.

use std::fs;
use std::path::{Path, PathBuf};

use dret::Index;
use dret::input::ReadBatch;
use dret::shards::{self, Inquiry, ShardInMemory};

use super::Sample;
use crate::blocks::{BlockReader, frame};
use crate::failure::{Failure, Outcome, WithPath};
use crate::fields::file_name;
use crate::pipeline::{Pipeline, Stage};
use crate::sink::Sink;

/// Asks all that a command wants to know of a batch. It must ask the same each time that it is given the batch.
pub type Questions<'q, Answers> = &'q (dyn Fn(&ReadBatch, &mut Inquiry) -> Outcome<Answers> + Sync);

/// A batch of reads, and each shard's evidence for it if the shards are not at hand.
#[derive(Default)]
pub struct Load {
    pub batch: ReadBatch,
    pub evidence: Vec<Vec<u8>>,
}

/// Gives batches in order: `first` starts one or says that there is none, and `second` completes it.
pub struct BatchSource<'s> {
    pub first: Stage<'s, Load, bool>,
    pub second: Stage<'s, Load, ()>,
}

/// Gives `write` the shard's evidence for each batch in turn.
pub fn gather(
    shard: &ShardInMemory,
    source: BatchSource,
    ask: Questions<()>,
    threads: usize,
    write: &mut (dyn FnMut(Vec<u8>) -> Outcome + Send),
) -> Outcome {
    let work = |load: &Load| {
        let mut evidence = Vec::new();
        ask(&load.batch, &mut Inquiry::gather(shard, &mut evidence)).map(|()| evidence)
    };
    Pipeline { read: source.first, read_more: Some(source.second), work: &|load, _| work(load), write }
        .run(threads)
}

/// The evidence of all shards for the batches that are still to come.
#[derive(Default)]
pub struct ShardEvidence(pub Vec<BlockReader>);

impl ShardEvidence {
    pub fn open_saved(folder: &Path, index: &Index, sample: &Sample) -> Outcome<Self> {
        let open = |(shard, _): (&Path, u64)| {
            let path = saved_path(folder, sample, shard);
            if !path.exists() {
                let name = shard.file_name().unwrap_or_default().display();
                return Err(Failure::in_file(
                    &path,
                    format_args!("there is no such evidence; run this command with --shard {name} first"),
                ));
            }
            let (mut blocks, mut first) = (BlockReader::open(&path)?, Vec::new());
            if !blocks.read(&mut first)? || first != heading(index, shard) {
                let cause = "this evidence is of another set of shards, or from another version of dret; gather it again";
                return Err(Failure::in_file(&path, cause));
            }
            Ok(blocks)
        };
        shards::files(index).map(open).collect::<Outcome<_>>().map(ShardEvidence)
    }

    pub fn read(&mut self, load: &mut Load) -> Outcome {
        load.evidence.resize(self.0.len(), Vec::new());
        for (blocks, block) in self.0.iter_mut().zip(&mut load.evidence) {
            if !blocks.read(block)? {
                return Err(Failure::in_file(
                    &blocks.path,
                    "this evidence is of fewer reads than the sample has",
                ));
            }
        }
        Ok(())
    }

    pub fn finish(self) -> Outcome {
        self.0.into_iter().try_for_each(|mut blocks| match blocks.read(&mut Vec::new())? {
            true => Err(Failure::in_file(&blocks.path, "this evidence is of more reads than the sample has")),
            false => Ok(()),
        })
    }
}

/// Writes the evidence of one shard to a folder, for a later run to join.
pub struct EvidenceSaver<'a> {
    pub shard: ShardInMemory<'a>,
    index: &'a Index<'a>,
    shard_path: &'a Path,
    folder: &'a Path,
}

impl<'a> EvidenceSaver<'a> {
    pub fn new(index: &'a Index<'a>, name: &Path, folder: &'a Path) -> Outcome<Self> {
        let is_named = |(_, (path, _)): &(usize, (&Path, u64))| path.file_name() == name.file_name();
        let Some((number, (shard_path, _))) = shards::files(index).enumerate().find(is_named) else {
            return Err(Failure::usage(format_args!(
                "the index has no shard that is named `{}`",
                name.display()
            )));
        };
        fs::create_dir_all(folder).with_path(folder)?;
        Ok(EvidenceSaver { shard: ShardInMemory::read(index, number)?, index, shard_path, folder })
    }

    /// The file appears only once `fill` has given it all of the sample's blocks.
    pub fn save(
        &self,
        sample: &Sample,
        fill: impl FnOnce(&mut (dyn FnMut(Vec<u8>) -> Outcome + Send)) -> Outcome,
    ) -> Outcome<PathBuf> {
        let path = saved_path(self.folder, sample, self.shard_path);
        let mut file = Sink::open(&path)?;
        let mut write = |block: Vec<u8>| file.write(frame(&block)).and_then(|()| file.write(block));
        write(heading(self.index, self.shard_path))?;
        fill(&mut write)?;
        file.finish().map(|()| path)
    }
}

/// `DIR/SHARD.evidence`, and in a batch `DIR/SAMPLE+SHARD.evidence`.
fn saved_path(folder: &Path, sample: &Sample, shard: &Path) -> PathBuf {
    let shard = file_name(shard.file_name().unwrap_or_default().as_encoded_bytes()).replace('+', "%2B");
    match sample.name() {
        [] => folder.join(format!("{shard}.evidence")),
        name => folder.join(format!("{}+{shard}.evidence", file_name(name))),
    }
}

/// Evidence has the folder's numbers for documents, so it depends on all shards.
fn heading(index: &Index, shard: &Path) -> Vec<u8> {
    let (version, name) = (env!("CARGO_PKG_VERSION"), shard.file_name().unwrap_or_default().display());
    format!("dret {version} evidence of {name} in {:08x}\n", shards::checksum(index)).into_bytes()
}
