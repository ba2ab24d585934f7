//! `dret extract`: the indexed records, as FASTA or, for text, as bytes.

use std::collections::HashSet;
use std::ffi::OsString;
use std::fs;
use std::ops::Range;
use std::path::{Path, PathBuf};

use dret::input::{ExtractedDocument, quoted};
use dret::{Alphabet, Index};

use crate::Context;
use crate::failure::{Failure, Outcome, WithPath};
use crate::fields::{decoded, file_name, push_encoded};
use crate::job::{IndexArgs, Job};
use crate::pipeline::Pipeline;
use crate::sink::{DASH, OutputEncoding, Sink};

/// Records are read back side by side, so a batch takes several even when they are whole genomes.
const BATCH_LETTERS: u64 = 1 << 25;
const BATCH_RECORDS: u64 = 1 << 12;
/// File systems allow 255 bytes, and `.fa` takes three.
const LONGEST_FILE_NAME: usize = 252;

#[derive(clap::Args)]
pub struct Args {
    #[command(flatten)]
    index: IndexArgs,

    /// The documents to print, by name [default: all]
    #[arg(value_name = "DOCUMENT")]
    documents: Vec<OsString>,

    /// Write to a file; a name ending in .gz, .zst, .xz or .bz2 is compressed
    #[arg(short, long, value_name = "FILE", default_value = DASH, hide_default_value = true)]
    output: PathBuf,

    /// Write to a new folder that `dret build` can read, with a FASTA file for each document or, for text, a
    /// folder of its files
    #[arg(long, value_name = "DIR", conflicts_with = "output")]
    out_dir: Option<PathBuf>,

    /// Bases or amino acids per line of FASTA; 0 puts a record on one line
    #[arg(long, value_name = "N", default_value_t = 80)]
    width: usize,
}

pub fn run(args: Args, context: Context) -> Outcome {
    args.index.check_paths([], &[&args.output])?;
    let index = args.index.open()?;
    let job = Job::new(&index);
    let documents = wanted_documents(&index, &args)?;
    let extractor = Extractor { job: &job, width: args.width, threads: context.threads() };
    if let Some(folder) = &args.out_dir {
        return extractor.fill_folder(&documents, folder);
    }
    let mut sink = Sink::open(&args.output)?;
    extractor
        .each_record(&documents, sink.encoding(), &mut |records| sink.write_encoded(&records.concat()))?;
    sink.finish()
}

fn wanted_documents(index: &Index, args: &Args) -> Outcome<Vec<u32>> {
    if args.documents.is_empty() {
        return Ok((0..index.document_count()).collect());
    }
    let number = |name: &OsString| {
        let name = name.as_encoded_bytes();
        let missing = || format!("no document is named {}; `dret-inspect info` lists them", quoted(name));
        let found = index.find_document(name).or_else(|| index.find_document(decoded(name)));
        found.ok_or_else(|| Failure::in_file(&args.index.index, missing()))
    };
    args.documents.iter().map(number).collect()
}

struct Extractor<'a> {
    job: &'a Job<'a>,
    width: usize,
    threads: usize,
}

impl Extractor<'_> {
    /// Gives the documents' records to `write` in order, some at a time. Unless the encoding is plain,
    /// those of one call come joined.
    fn each_record(
        &self,
        documents: &[u32],
        encoding: OutputEncoding,
        write: &mut (dyn FnMut(Vec<Vec<u8>>) -> Outcome + Send),
    ) -> Outcome {
        let index = self.job.index;
        let mut wanted = record_ranges(index, documents);
        wanted.reverse();
        Pipeline::<Range<u64>, Vec<Vec<u8>>> {
            read: &mut |batch| {
                let Some(records) = wanted.pop() else { return Ok(false) };
                let (mut end, mut letters) = (records.start, 0u64);
                while end < records.end.min(records.start + BATCH_RECORDS) && letters < BATCH_LETTERS {
                    (end, letters) = (end + 1, letters.saturating_add(index.record_length(end).unwrap_or(0)));
                }
                wanted.extend((end < records.end).then_some(end..records.end));
                *batch = records.start..end;
                self.job.expect(letters);
                Ok(true)
            },
            read_more: None,
            work: &|records, _| {
                let batch = index.extract_batch(records.clone())?;
                let formatted = |(record, letters)| self.format(record, letters);
                let records: Vec<_> = records.clone().zip(batch.iter()).map(formatted).collect();
                Ok(if encoding == OutputEncoding::Plain {
                    records
                } else {
                    vec![encoding.apply(records.concat())]
                })
            },
            write,
        }
        .run(self.threads)
    }

    fn format(&self, record: u64, letters: &[u8]) -> Vec<u8> {
        if self.job.index.alphabet() == Alphabet::Text {
            return letters.to_vec();
        }
        let mut out = b">".to_vec();
        let name = self.job.index.record_name_bytes(record).unwrap_or_default();
        push_encoded(&mut out, name, |byte| matches!(byte, b'\r' | b'\n'));
        out.push(b'\n');
        for line in letters.chunks(if self.width == 0 { usize::MAX } else { self.width }) {
            out.extend_from_slice(line);
            out.push(b'\n');
        }
        out
    }

    fn fill_folder(&self, documents: &[u32], folder: &Path) -> Outcome {
        fs::create_dir(folder).with_path(folder)?;
        let mut paths = documents.iter().flat_map(|&document| record_paths(self.job.index, document, folder));
        let mut open: Option<Sink> = None;
        self.each_record(documents, OutputEncoding::Plain, &mut |records| {
            for (bytes, path) in records.iter().zip(&mut paths) {
                if let Some(path) = path {
                    open.take().map_or(Ok(()), Sink::finish)?;
                    path.parent().map_or(Ok(()), fs::create_dir_all).with_path(&path)?;
                    open = Some(Sink::open(&path)?);
                }
                open.iter_mut().try_for_each(|sink| sink.write(bytes.as_slice()))?;
            }
            Ok(())
        })?;
        open.map_or(Ok(()), Sink::finish)?;
        let mut list = Sink::open(&folder.join(ExtractedDocument::LIST))?;
        list.write(
            documents.iter().map(|&document| described(self.job.index, document).line()).collect::<String>(),
        )?;
        list.finish()
    }
}

/// The records of `documents`, with neighbours joined into one range.
fn record_ranges(index: &Index, documents: &[u32]) -> Vec<Range<u64>> {
    let mut ranges: Vec<Range<u64>> = Vec::new();
    for records in documents.iter().map(|&document| index.records(document)) {
        match ranges.last_mut() {
            Some(last) if last.end == records.start => last.end = records.end,
            _ => ranges.push(records),
        }
    }
    ranges
}

/// The name of a document's file or, for text, of its folder.
fn entry_name(index: &Index, document: u32) -> String {
    let mut name = file_name(index.document_name_bytes(document).unwrap_or_default());
    if name.is_empty() || name.len() > LONGEST_FILE_NAME {
        let end = (0..=name.len().min(LONGEST_FILE_NAME - 12)).rfind(|&end| name.is_char_boundary(end));
        name.truncate(end.unwrap_or(0));
        // No other name has a percent sign that is not followed by two digits.
        name += &format!("%-{document}");
    }
    if index.alphabet() == Alphabet::Text { name } else { name + ".fa" }
}

/// What a rebuild cannot learn from the document's file.
fn described(index: &Index, document: u32) -> ExtractedDocument {
    let taxon = index.taxonomy().and_then(|taxonomy| taxonomy.taxon(taxonomy.document_node(document)?));
    let genomes = index.genomes(document).unwrap_or_default();
    ExtractedDocument {
        file: entry_name(index, document),
        document: index.document_name_bytes(document).unwrap_or_default().to_vec(),
        taxid: taxon.map(|taxon| taxon.taxid),
        genomes: genomes.iter().map(|genome| genome.records.end - genome.records.start).collect(),
    }
}

/// For each record of a document, the file that it starts, or `None` if it continues the last one.
fn record_paths(index: &Index, document: u32, folder: &Path) -> Vec<Option<PathBuf>> {
    let name = entry_name(index, document);
    let records = index.records(document);
    if index.alphabet() != Alphabet::Text {
        let first = records.start;
        return records.map(|record| (record == first).then(|| folder.join(&name))).collect();
    }
    let mut taken = HashSet::new();
    let path = |record| {
        // Files from different subfolders may share a name.
        let mut file = file_name(index.record_name_bytes(record).unwrap_or_default());
        while file.is_empty() || !taken.insert(file.clone()) {
            file = format!("{record}-{file}");
        }
        Some(folder.join(&name).join(file))
    };
    records.map(path).collect()
}
