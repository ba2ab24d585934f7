//! Takes the shards in turn: a large batch of reads waits in a temporary file, each shard is read once for all of
//! them, and its evidence waits in another.

use std::fs::File;
use std::io::{BufReader, BufWriter, Seek, Write};
use std::path::{Path, PathBuf};

use dret::Index;
use dret::shards::{self, ShardInMemory};

use super::evidence::{BatchSource, Load, Questions, ShardEvidence, gather};
use crate::blocks::{BlockWriter, temporary_file};
use crate::failure::{Outcome, WithPath};

/// The reads of one turn.
pub struct WaitingReads {
    file: File,
    folder: PathBuf,
    batches: u64,
}

impl WaitingReads {
    /// Takes batches until they have `bytes` or more. `None` if there are none left.
    pub fn take(source: &mut BatchSource, bytes: u64, folder: Option<&Path>) -> Outcome<Option<Self>> {
        let (file, folder) = temporary_file(folder)?;
        let (mut out, mut load, mut batches, mut taken) = (BufWriter::new(&file), Load::default(), 0, 0);
        while (batches == 0 || taken < bytes) && (source.first)(&mut load)? {
            (source.second)(&mut load)?;
            taken += load.batch.save(&mut out).with_path(&folder)?;
            batches += 1;
        }
        out.flush().with_path(&folder)?;
        drop(out);
        Ok((batches > 0).then_some(WaitingReads { file, folder, batches }))
    }

    /// Lends the batches from the first, with their part of `evidence`.
    pub fn replay(
        &mut self,
        mut evidence: ShardEvidence,
        work: impl FnOnce(BatchSource) -> Outcome,
    ) -> Outcome {
        self.file.rewind().with_path(&self.folder)?;
        let (mut file, mut left) = (BufReader::new(&self.file), 0..self.batches);
        let first = &mut |load: &mut Load| match left.next() {
            Some(_) => load.batch.restore(&mut file).map(|()| true).with_path(&self.folder),
            None => Ok(false),
        };
        work(BatchSource { first, second: &mut |load| evidence.read(load) })
    }

    pub fn gather_from_each_shard(
        &mut self,
        index: &Index,
        ask: Questions<()>,
        threads: usize,
    ) -> Outcome<ShardEvidence> {
        let mut evidence = ShardEvidence::default();
        for number in 0..shards::files(index).count() {
            let (shard, mut blocks) =
                (ShardInMemory::read(index, number)?, BlockWriter::new(Some(&self.folder))?);
            self.replay(ShardEvidence::default(), |source| {
                gather(&shard, source, ask, threads, &mut |block| blocks.push(&block))
            })?;
            evidence.0.push(blocks.into_reader()?);
        }
        Ok(evidence)
    }
}
