//! `--calls`. A call needs the whole sample's profile, and reads from a pipe come only once. So each read's name
//! and votes wait in a temporary file.

use std::path::Path;

use dret::input::ReadBatch;
use dret::{Profile, Profiler, Votes};

use crate::blocks::BlockWriter;
use crate::failure::Outcome;
use crate::fields::push_number;
use crate::pipeline::Pipeline;
use crate::sink::Sink;

/// A batch: a line of name and lengths for each read, and their votes.
pub type SpooledBatch = [Vec<u8>; 2];

pub struct Spool(BlockWriter);

impl Spool {
    pub fn new(folder: Option<&Path>) -> Outcome<Self> {
        BlockWriter::new(folder).map(Spool)
    }

    pub fn pack(batch: &ReadBatch, votes: &Votes) -> SpooledBatch {
        let mut lines = Vec::new();
        for number in 0..batch.len() {
            let (read, mate) = batch.get(number);
            lines.extend_from_slice(batch.name(number));
            lines.push(b'\t');
            push_number(&mut lines, read.letters.len() as u64);
            if let Some(mate) = mate {
                lines.push(b'|');
                push_number(&mut lines, mate.letters.len() as u64);
            }
            lines.push(b'\n');
        }
        [lines, votes.to_bytes()]
    }

    pub fn push(&mut self, packed: &SpooledBatch) -> Outcome {
        packed.iter().try_for_each(|part| self.0.push(part))
    }

    pub fn write_calls(
        self,
        profiler: &Profiler,
        profile: &Profile,
        sink: &mut Sink,
        threads: usize,
    ) -> Outcome {
        let (mut blocks, encoding) = (self.0.into_reader()?, sink.encoding());
        Pipeline::<SpooledBatch, Vec<u8>> {
            read: &mut |[reads, votes]| Ok(blocks.read(reads)? && blocks.read(votes)?),
            read_more: None,
            work: &|packed, _| Ok(encoding.apply(lines(profiler, profile, packed))),
            write: &mut |lines| sink.write_encoded(&lines),
        }
        .run(threads)
    }
}

/// Kraken's fifth field has runs of k-mers. Here it has the seeds that support the call, and then the others.
fn lines(profiler: &Profiler, profile: &Profile, [reads, votes]: &SpooledBatch) -> Vec<u8> {
    let (mut out, votes) = (Vec::with_capacity(2 * reads.len()), Votes::from_bytes(votes));
    for (read, call) in reads.split(|&byte| byte == b'\n').zip(profiler.calls(profile, &votes)) {
        let (name, lengths) = read.split_at(read.iter().rposition(|&byte| byte == b'\t').unwrap_or(0));
        out.extend_from_slice(if call.taxid.is_some() { b"C\t" } else { b"U\t" });
        out.extend_from_slice(name);
        out.push(b'\t');
        push_number(&mut out, call.taxid.unwrap_or(0).into());
        out.extend_from_slice(lengths);
        out.push(b'\t');
        if let Some(taxid) = call.taxid {
            push_number(&mut out, taxid.into());
            out.push(b':');
            push_number(&mut out, call.votes.into());
            out.push(b' ');
        }
        out.extend_from_slice(b"0:");
        push_number(&mut out, call.seeds.saturating_sub(call.votes).into());
        out.push(b'\n');
    }
    out
}
