//! `dret filter`: separates the reads that match the index, or some taxa of it, from the others.

mod rule;
mod taxa;

use std::path::{Path, PathBuf};

use dret::input::FirstRead;

use self::rule::{MatchedReads, Rule};
use crate::Context;
use crate::failure::{Failure, Outcome};
use crate::job::IndexArgs;
use crate::samples::{
    self, BatchCommand, EvidenceSaver, Needs, ReadOutput, Reading, Sample, SampleArgs, SampleCommand,
    SampleResult,
};
use crate::sink::{DASH, Sink};
use crate::terminal::counted;

#[derive(clap::Args)]
pub struct Args {
    #[command(flatten)]
    index: IndexArgs,

    #[command(flatten)]
    input: SampleArgs,

    #[command(flatten)]
    rule: RuleArgs,

    /// Write the reads that match. For pairs, a # in FILE becomes _1 and _2; without one, the mates are
    /// interleaved. With --samples, each sample gets DIR/SAMPLE.FILE
    #[arg(long, value_name = "FILE", help_heading = "Output")]
    matched: Option<PathBuf>,

    /// Write the reads that do not match, in the same way. With an index of the host, these are the clean
    /// reads
    #[arg(long, value_name = "FILE", help_heading = "Output")]
    unmatched: Option<PathBuf>,
}

/// The options that decide whether a read matches.
#[derive(Debug, clap::Args)]
struct RuleArgs {
    /// Count only matches to this taxon and its descendants, or to the document with this name; may be
    /// repeated
    #[arg(long, value_name = "NAME|TAXID", help_heading = "Matching")]
    taxon: Vec<String>,

    /// The minimum length of a match. A smaller k misses fewer host reads, but matches more other reads by
    /// chance [default: chosen by the read length and the size of the index]
    #[arg(short, value_name = "K", value_parser = clap::value_parser!(u32).range(1..), help_heading = "Matching")]
    k: Option<u32>,
}

/// A sample's files for the reads that match, and for the others.
type Outputs = [Option<ReadOutput>; 2];

/// What stays the same from sample to sample.
pub struct Filter<'a> {
    args: &'a Args,
    reading: Reading<'a>,
    rule: Rule<'a>,
}

pub fn run(args: Args, context: Context) -> Outcome {
    args.check_outputs()?;
    samples::run(&args, &args.index, &args.input, context)
}

impl SampleCommand for Args {
    type Worker<'a> = Filter<'a>;
    type Outputs = Outputs;

    fn outputs(&self, sample: &Sample) -> Outputs {
        [&self.matched, &self.unmatched]
            .map(|path| Some(ReadOutput::new(path.as_deref()?, sample, &self.input, "")))
    }

    fn paths(outputs: &Outputs) -> Vec<&Path> {
        paths(outputs).collect()
    }

    fn needs(&self) -> Needs {
        Needs { sample_bytes: 0, all_shards_for: None }
    }

    fn worker<'a>(&'a self, reading: Reading<'a>) -> Outcome<Filter<'a>> {
        Filter::new(self, reading)
    }

    fn run_single(filter: &Filter, sample: &Sample, outputs: &Outputs) -> Outcome {
        filter.filter_sample(sample, outputs).map(drop)
    }
}

impl Args {
    fn check_outputs(&self) -> Outcome {
        let named: Vec<&Path> = self.matched.iter().chain(&self.unmatched).map(PathBuf::as_path).collect();
        let is_file_name =
            |path: &Path| path.file_name() == Some(path.as_os_str()) && path != Path::new(DASH);
        match (&self.input.samples, named.iter().find(|path| !is_file_name(path))) {
            (Some(_), Some(path)) => Err(Failure::usage(format_args!(
                "with --samples, an output is the end of each sample's file name, such as clean#.fq.gz, and not `{}`",
                path.display()
            ))),
            (None, _) if named.is_empty() => {
                Err(Failure::usage("give --unmatched FILE, --matched FILE, or both"))
            }
            (None, _) if named == [Path::new(DASH); 2] => {
                Err(Failure::usage("only one of --matched and --unmatched can go to standard output"))
            }
            _ => Ok(()),
        }
    }
}

fn paths(outputs: &Outputs) -> impl Iterator<Item = &Path> {
    outputs.iter().flatten().flat_map(|output| &output.paths).map(PathBuf::as_path)
}

impl<'a> Filter<'a> {
    fn new(args: &'a Args, reading: Reading<'a>) -> Outcome<Self> {
        let job = reading.job;
        let wanted = taxa::documents_under(job.index, &args.rule.taxon)
            .map_err(|cause| Failure::in_file(&args.index.index, cause))?;
        let rule = Rule::new(job.index, &wanted, args.rule.k);
        let reading = Reading { k: rule.least_k(), ..reading };
        Ok(Filter { args, reading, rule })
    }

    fn filter_sample(&self, sample: &Sample, outputs: &Outputs) -> Outcome<SampleResult> {
        let mut sinks: Vec<Sink> = paths(outputs).map(Sink::open).collect::<Outcome<_>>()?;
        let mut matches = MatchedReads::default();
        let seen = self.reading.run(
            sample,
            &Vec::from_iter(outputs.iter().flatten()),
            &mut sinks,
            &|batch, inquiry| self.rule.find(batch, inquiry),
            |batch, (is_matched, matches), pieces| {
                ReadOutput::split(outputs, &mut pieces.bytes, batch, |number| is_matched[number]);
                Ok(matches)
            },
            |more| {
                matches.add(more);
                Ok(())
            },
        )?;
        sinks.into_iter().try_for_each(Sink::finish)?;

        let mut found = format!("{:.2}% matched", seen.percent(matches.reads));
        match matches.k_range {
            Some((least, most)) if least < most => found += &format!(" with k = {least} to {most}"),
            Some((k, _)) => found += &format!(" with k = {k}"),
            None => {}
        }
        if let short @ 1.. = seen.too_short() {
            found += &format!(", {} too short to match", counted(short, seen.unit()));
        }
        self.reading.context.terminal.note(seen.closing_line(found));
        Ok(SampleResult { reads: seen.reads(), placed: matches.reads, saved: String::new() })
    }

    /// In a batch that names no output, both are written, in the format of the sample's reads.
    fn batch_outputs(&self, sample: &Sample) -> Outputs {
        let mut names =
            [&self.args.matched, &self.args.unmatched].map(|name| Some(name.as_ref()?.to_string_lossy()));
        if names == [None, None] {
            let is_fasta = sample.inputs().find_map(FirstRead::of).is_some_and(|read| !read.has_quality);
            let format = if is_fasta { "fa" } else { "fq" };
            names = ["matched", "unmatched"].map(|name| Some(format!("{name}#.{format}.gz").into()));
        }
        names.map(|name| Some(ReadOutput::in_batch(&name?, sample, &self.args.input)))
    }
}

impl BatchCommand for Filter<'_> {
    const NAME: &'static str = "filter";
    const COUNTED: [&'static str; 2] = ["matched", "unmatched"];

    fn settings(&self) -> String {
        format!("{:?} {:?} {:?}", self.args.rule, self.args.matched, self.args.unmatched)
    }

    fn outputs(&self, sample: &Sample) -> Vec<PathBuf> {
        paths(&self.batch_outputs(sample)).map(Path::to_owned).collect()
    }

    fn run(&self, sample: &Sample) -> Outcome<SampleResult> {
        self.filter_sample(sample, &self.batch_outputs(sample))
    }

    fn save_evidence(&self, sample: &Sample, saver: &EvidenceSaver) -> Outcome {
        self.reading.save_evidence(sample, saver, &|batch, inquiry| self.rule.find(batch, inquiry).map(drop))
    }
}
