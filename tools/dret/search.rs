//! `dret search`: the documents that hold each gene, plasmid or contig, with coverage, identity and copies.

use std::path::{Path, PathBuf};
use std::time::Instant;

use dret::input::{
    Records, SequenceReader, Stream, quoted, require_readable, shown_path, typed_sequence, unmatchable_letter,
};
use dret::{SearchHit, SearchOptions};

use crate::Context;
use crate::failure::{Failure, Outcome};
use crate::fields::push_field;
use crate::job::{IndexArgs, Job};
use crate::list::{UNKNOWN, warn_of_unknown_genomes};
use crate::pipeline::Pipeline;
use crate::sink::{DASH, Sink};
use crate::terminal::{self, counted};

/// A batch is a few milliseconds of work.
const BATCH_BYTES: usize = 1 << 15;
const BATCH_SEQUENCES: usize = 64;
/// Fewer letters may be a file's name, such as `data`.
const MIN_PASTED_BASES: usize = 12;

#[derive(clap::Args)]
pub struct Args {
    #[command(flatten)]
    index: IndexArgs,

    /// FASTA or FASTQ files of genes, plasmids or contigs
    #[arg(value_name = "SEQUENCES", required = true)]
    files: Vec<PathBuf>,

    /// The minimum share of a sequence that a document must contain, from 0 to 1
    #[arg(long, value_name = "C", default_value_t = SearchOptions::default().min_coverage)]
    min_coverage: f64,

    /// The minimum estimated identity, from 0 to 1
    #[arg(long, value_name = "I", default_value_t = SearchOptions::default().min_identity)]
    min_identity: f64,

    /// Write to a file; a name ending in .gz, .zst, .xz or .bz2 is compressed
    #[arg(short, long, value_name = "FILE", default_value = DASH, hide_default_value = true)]
    output: PathBuf,

    /// Start with a row of column names
    #[arg(long)]
    header: bool,
}

/// How many sequences were searched, and what became of them.
#[derive(Default)]
struct SearchTotals {
    sequences: u64,
    found: u64,
    too_short: u64,
    has_unknown_genomes: bool,
}

pub fn run(args: Args, context: Context) -> Outcome {
    args.files.iter().try_for_each(|path| require_file(path))?;
    args.index.check_paths(args.files.iter().map(PathBuf::as_path), &[&args.output])?;
    let index = args.index.open()?;
    let mut options = SearchOptions::default();
    options.min_coverage = args.min_coverage;
    options.min_identity = args.min_identity;
    // An empty batch finds a bad option or alphabet before anything is written.
    index.search_batch(&[] as &[&[u8]], &options)?;

    let (job, started) = (Job::new(&index), Instant::now());
    let mut sink = Sink::open(&args.output)?;
    if args.header {
        sink.write("query\tdocument\tcoverage\tidentity\tcopies\n")?;
    }
    let mut totals = SearchTotals::default();
    for path in &args.files {
        search_file(path, &job, &options, &mut sink, &mut totals, context)?;
    }
    sink.finish()?;
    if totals.has_unknown_genomes {
        warn_of_unknown_genomes();
    }
    if totals.too_short > 0 {
        terminal::warn(format_args!(
            "skipped {} of under {} bases; for primers and probes, use `dret list --mismatches`",
            counted(totals.too_short, "sequence"),
            SearchOptions::MIN_LENGTH,
        ));
    }
    let (sequences, seconds) = (counted(totals.sequences, "sequence"), started.elapsed().as_secs_f64());
    context
        .terminal
        .note(format_args!("found {} of {sequences} in {seconds:.2} s", terminal::grouped(totals.found)));
    Ok(())
}

/// `list` takes a sequence on the command line, so one is easily pasted here too.
fn require_file(path: &Path) -> Outcome {
    let text = path.as_os_str().as_encoded_bytes();
    let is_dna =
        |letters: &[u8]| letters.len() >= MIN_PASTED_BASES && unmatchable_letter(letters, true).is_none();
    if !path.exists() && typed_sequence(text).is_ok_and(|letters| is_dna(&letters)) {
        return Err(Failure::Failed(format!(
            "{} is not a file; `dret search` reads sequences from FASTA or FASTQ files, or from standard input as `-`",
            quoted(text)
        )));
    }
    Ok(require_readable(path)?)
}

fn search_file(
    path: &Path,
    job: &Job,
    options: &SearchOptions,
    sink: &mut Sink,
    totals: &mut SearchTotals,
    context: Context,
) -> Outcome {
    let mut reader = SequenceReader::new(Stream::open(path)?)?;
    let (encoding, counter) = (sink.encoding(), context.terminal.counter("sequences", sink.is_terminal()));
    Pipeline::<Records, (Vec<u8>, SearchTotals)> {
        read: &mut |batch| {
            batch.clear();
            reader.read_batch(batch, BATCH_SEQUENCES, BATCH_BYTES)?;
            batch.check_alphabet(path, job.index.alphabet(), &mut terminal::warn)?;
            job.expect(batch.size() as u64);
            Ok(!batch.is_empty())
        },
        read_more: None,
        work: &|batch, _| {
            let sequences: Vec<&[u8]> = batch.iter().map(|record| record.letters).collect();
            let (mut rows, mut totals) = (Vec::new(), SearchTotals::default());
            for (record, hits) in batch.iter().zip(job.index.search_batch(&sequences, options)?.iter()) {
                hits.iter().for_each(|hit| push_row(&mut rows, job, record.name(), hit));
                totals.sequences += 1;
                totals.has_unknown_genomes |= hits.iter().any(|hit| hit.copies.is_none());
                totals.found += u64::from(!hits.is_empty());
                totals.too_short += u64::from(record.letters.len() < SearchOptions::MIN_LENGTH);
            }
            Ok((encoding.apply(rows), totals))
        },
        write: &mut |(rows, more)| {
            counter.inc(more.sequences);
            totals.sequences += more.sequences;
            totals.found += more.found;
            totals.has_unknown_genomes |= more.has_unknown_genomes;
            totals.too_short += more.too_short;
            sink.write_encoded(&rows)
        },
    }
    .run(context.threads())?;
    if reader.records() == 0 {
        terminal::warn(format_args!("{} holds no sequences", shown_path(path).display()));
    }
    Ok(())
}

fn push_row(rows: &mut Vec<u8>, job: &Job, name: &[u8], hit: &SearchHit) {
    push_field(rows, name);
    rows.push(b'\t');
    job.names.push(rows, hit.document);
    let copies = hit.copies.map_or(UNKNOWN.into(), |copies| format!("{copies:.3}"));
    rows.extend_from_slice(format!("\t{:.4}\t{:.4}\t{copies}\n", hit.coverage, hit.identity).as_bytes());
}
