//! `dret extract`: the indexed records, as FASTA or, for text, as bytes.

use std::collections::HashMap;
use std::ffi::OsString;
use std::ops::Range;
use std::path::PathBuf;

use dret::input::quoted;
use dret::{Alphabet, Index};

use crate::Context;
use crate::failure::{Failure, Outcome};
use crate::fields::push_encoded;
use crate::job::{IndexArgs, Job};
use crate::pipeline::Pipeline;
use crate::sink::{self, DASH, Sink};

/// Records are read back side by side, so a batch takes several even when they are whole genomes.
const BATCH_LETTERS: u64 = 1 << 26;
const BATCH_RECORDS: u64 = 1 << 12;

#[derive(clap::Args)]
pub struct Args {
    #[command(flatten)]
    index: IndexArgs,

    /// The documents to print, by name [default: all]
    #[arg(value_name = "DOCUMENT")]
    documents: Vec<OsString>,

    /// Write to a file; a name ending in .gz is compressed
    #[arg(short, long, value_name = "FILE", default_value = DASH, hide_default_value = true)]
    output: PathBuf,

    /// Letters per line of FASTA; 0 puts a record on one line
    #[arg(long, value_name = "N", default_value_t = 80)]
    width: usize,
}

pub fn run(args: Args, context: Context) -> Outcome {
    sink::check_paths(&[&args.index.index], &[&args.output])?;
    let index = args.index.open()?;
    let job = Job::new(&index, &args.index);
    let mut wanted = wanted_records(&index, &args)?;
    wanted.reverse();
    let mut sink = Sink::open(&args.output)?;
    let encoding = sink.encoding();
    Pipeline::<Range<u64>, Vec<u8>> {
        read: &mut |batch| {
            let Some(records) = wanted.pop() else { return Ok(false) };
            let (mut end, mut letters) = (records.start, 0u64);
            while end < records.end.min(records.start + BATCH_RECORDS) && letters < BATCH_LETTERS {
                (end, letters) = (end + 1, letters.saturating_add(index.record_length(end).unwrap_or(0)));
            }
            wanted.extend((end < records.end).then_some(end..records.end));
            *batch = records.start..end;
            job.expect(letters);
            Ok(true)
        },
        read_more: None,
        work: &|records, _| {
            let mut out = Vec::new();
            let batch = index.extract_batch(records.clone()).map_err(|error| job.blame(error))?;
            for (record, letters) in records.clone().zip(batch.iter()) {
                match index.alphabet() {
                    Alphabet::Text => out.extend_from_slice(letters),
                    _ => push_fasta(
                        &mut out,
                        index.record_name_bytes(record).unwrap_or_default(),
                        letters,
                        args.width,
                    ),
                }
            }
            Ok(encoding.apply(out))
        },
        write: &mut |bytes| sink.write_encoded(&bytes),
    }
    .run(context.threads())?;
    sink.finish()
}

/// The records of the documents asked for, with neighbours joined into one range.
fn wanted_records(index: &Index, args: &Args) -> Outcome<Vec<Range<u64>>> {
    let mut documents: Vec<u32> = (0..index.document_count()).collect();
    if !args.documents.is_empty() {
        let named = |&document: &u32| Some((index.document_name_bytes(document)?, document));
        let numbers: HashMap<&[u8], u32> = documents.iter().filter_map(named).collect();
        let number = |name: &OsString| {
            let name = name.as_encoded_bytes();
            let missing = || format!("no document is named {}; `dret-inspect info` lists them", quoted(name));
            numbers.get(name).copied().ok_or_else(|| Failure::in_file(&args.index.index, missing()))
        };
        documents = args.documents.iter().map(number).collect::<Outcome<_>>()?;
    }
    let mut ranges: Vec<Range<u64>> = Vec::new();
    for records in documents.into_iter().map(|document| index.records(document)) {
        match ranges.last_mut() {
            Some(last) if last.end == records.start => last.end = records.end,
            _ => ranges.push(records),
        }
    }
    Ok(ranges)
}

fn push_fasta(out: &mut Vec<u8>, name: &[u8], letters: &[u8], width: usize) {
    out.push(b'>');
    push_encoded(out, name, |byte| matches!(byte, b'\r' | b'\n'));
    out.push(b'\n');
    for line in letters.chunks(if width == 0 { usize::MAX } else { width }) {
        out.extend_from_slice(line);
        out.push(b'\n');
    }
}
