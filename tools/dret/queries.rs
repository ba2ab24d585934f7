//! What `list`, `count` and `locate` share: their options, reading the patterns, and writing the rows.

use std::borrow::Cow;
use std::ffi::{OsStr, OsString};
use std::path::{Path, PathBuf};
use std::time::Instant;

use clap::builder::{PossibleValuesParser, TypedValueParser};
use dret::input::{PatternReader, Patterns, Stream, quoted, shown_path, typed_sequence};
use dret::{Alphabet, Method, QueryOptions, Strands};

use crate::Context;
use crate::failure::{Failure, Outcome};
use crate::fields::Repeated;
use crate::job::{IndexArgs, Job};
use crate::pipeline::{Pipeline, Turn};
use crate::sink::{DASH, OutputEncoding, Sink};
use crate::terminal::{self, counted};
use crate::unmatchable::Unmatchable;

/// Rows beyond this are written before their batch is done.
const MAX_HELD_BYTES: usize = 1 << 24;
/// A batch's bytes of patterns times the documents. More could give so many rows that threads take turns.
const BATCH_BYTES_BY_DOCUMENTS: usize = 1 << 21;
const MIN_BATCH_BYTES: usize = 1 << 11;
const MAX_BATCH_BYTES: usize = 1 << 15;

#[derive(clap::Args)]
pub struct QueryArgs {
    #[command(flatten)]
    index: IndexArgs,

    /// Patterns to search for
    #[arg(value_name = "PATTERN", required_unless_present = "patterns")]
    given: Vec<OsString>,

    /// Patterns from a file: one a line, or FASTA, whose names then fill the first column
    #[arg(short, long, value_name = "FILE")]
    patterns: Option<PathBuf>,

    /// In DNA, whether a pattern's reverse complement counts too
    #[arg(long, value_enum, default_value_t = StrandChoice::Both)]
    strand: StrandChoice,

    /// In DNA, let ambiguity codes such as Y and N stand for their bases
    #[arg(long)]
    iupac: bool,

    /// Allow this many substitutions in a match
    #[arg(long, value_name = "N", default_value_t = 0)]
    mismatches: u32,

    /// The listing method to use; the index must have been built with it. All give the same answer
    #[arg(long, value_name = "NAME", value_parser = method_parser())]
    method: Option<Method>,

    /// Write to a file; a name ending in .gz, .zst, .xz or .bz2 is compressed
    #[arg(short, long, value_name = "FILE", default_value = DASH, hide_default_value = true)]
    output: PathBuf,

    /// Start with a row of column names
    #[arg(long)]
    header: bool,
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum StrandChoice {
    Both,
    Forward,
}

fn method_parser() -> impl TypedValueParser<Value = Method> {
    PossibleValuesParser::new(Method::ALL.iter().map(|method| method.name()))
        .try_map(|name| name.parse::<Method>())
}

/// A batch of patterns, and the rows that answer it so far.
pub struct Query<'q> {
    pub job: &'q Job<'q>,
    pub options: &'q QueryOptions,
    pub patterns: &'q [&'q [u8]],
    pub rows: Vec<u8>,
    labels: &'q [&'q [u8]],
    labels_need_escaping: bool,
    encoding: OutputEncoding,
    write_part: &'q dyn Fn(Vec<u8>) -> Outcome,
}

impl Query<'_> {
    /// Makes `label` the first column of the rows of pattern `number`.
    #[inline]
    pub fn label(&self, number: usize, label: &mut Repeated) {
        label.set(self.labels[number], self.labels_need_escaping);
    }

    /// To be called between rows, so that a pattern with millions of them takes little memory.
    #[inline]
    pub fn write_if_large(&mut self) -> Outcome {
        if self.rows.len() < MAX_HELD_BYTES {
            return Ok(());
        }
        (self.write_part)(self.encoding.apply(std::mem::take(&mut self.rows)))
    }
}

/// What tells the three commands apart.
pub struct Question<'a> {
    pub header: &'a str,
    pub max_locations: Option<u64>,
    pub answer: &'a (dyn Fn(&mut Query) -> Outcome + Sync),
}

/// Reads a pattern from the command line as it would be read from a line of a file. What a file may not hold is
/// searched as it stands, since scripts rely on a row for each pattern.
fn given_pattern(pattern: &OsStr, alphabet: Alphabet) -> Cow<'_, [u8]> {
    let bytes = pattern.as_encoded_bytes();
    if alphabet == Alphabet::Text {
        return bytes.into();
    }
    // A file's name in place of a pattern would otherwise just find nothing.
    if !bytes.iter().all(u8::is_ascii_alphabetic) && Path::new(pattern).exists() {
        terminal::warn(format_args!(
            "{} is taken as a pattern; to read that file, use --patterns",
            quoted(bytes)
        ));
        return bytes.into();
    }
    match typed_sequence(bytes) {
        Ok(sequence) if !sequence.is_empty() => return sequence,
        // In DNA, `Unmatchable` names the character.
        _ if alphabet == Alphabet::Dna || bytes.is_empty() => {}
        Ok(_) => terminal::warn(format_args!("{} is not a sequence", quoted(bytes))),
        Err(cause) => terminal::warn(cause),
    }
    bytes.into()
}

impl QueryArgs {
    pub fn run(mut self, question: Question, context: Context) -> Outcome {
        self.index.check_paths(self.patterns.as_deref(), &[&self.output])?;
        let index = self.index.open()?;
        // In a text, a dash is a pattern like any other.
        if index.alphabet() != Alphabet::Text {
            self.take_dash_as_input()?;
        }
        let given: Vec<_> =
            self.given.iter().map(|pattern| given_pattern(pattern, index.alphabet())).collect();
        let given: Vec<&[u8]> = given.iter().map(Cow::as_ref).collect();
        let (job, options) = (Job::new(&index), self.options(&question));
        let mut sink = Sink::open(&self.output)?;
        let encoding = sink.encoding();
        let answer =
            |patterns: &[&[u8]], names: Option<&[&[u8]]>, write_part: &dyn Fn(Vec<u8>) -> Outcome| {
                let mut query = Query {
                    job: &job,
                    options: &options,
                    patterns,
                    rows: Vec::with_capacity(64 * patterns.len()),
                    labels: names.unwrap_or(patterns),
                    labels_need_escaping: names.is_some() || index.alphabet() == Alphabet::Text,
                    encoding,
                    write_part,
                };
                (question.answer)(&mut query).map(|()| encoding.apply(query.rows))
            };

        // An empty batch finds a missing method before anything is written.
        answer(&[], None, &|_| Ok(()))?;
        if self.header {
            sink.write(format!("{}\n", question.header))?;
        }
        let is_dna = index.alphabet() == Alphabet::Dna;
        let mut unmatchable = Unmatchable::new(self.iupac);
        if is_dna {
            unmatchable.check(&given, &given);
        }
        // Each mismatch multiplies the work for a letter by about ten.
        let weight = 10u64.pow(self.mismatches.min(4));
        job.expect(given.iter().map(|pattern| weight * pattern.len() as u64).sum());
        let shared_sink = std::cell::RefCell::new(&mut sink);
        let write = |rows: Vec<u8>| shared_sink.borrow_mut().write_encoded(&rows);
        write(answer(&given, Some(&given), &write)?)?;

        let Some(path) = &self.patterns else {
            unmatchable.warn();
            return sink.finish();
        };
        let started = Instant::now();
        let mut reader = PatternReader::new(Stream::open(path)?, index.alphabet(), &mut terminal::warn)?;
        let batch_bytes = BATCH_BYTES_BY_DOCUMENTS / index.document_count().max(1) as usize;
        let batch_bytes = batch_bytes.clamp(MIN_BATCH_BYTES, MAX_BATCH_BYTES);
        let counter = context.terminal.counter("patterns", sink.is_terminal());
        Pipeline::<Patterns, (Vec<u8>, usize, Unmatchable)> {
            read: &mut |batch| {
                reader.read_batch(batch, batch_bytes)?;
                job.expect(weight * batch.size() as u64);
                Ok(!batch.is_empty())
            },
            read_more: None,
            work: &|batch, turn: &Turn<_>| {
                let (patterns, names) = (batch.letters(), batch.names());
                let mut unmatchable = Unmatchable::new(self.iupac);
                if is_dna && !batch.are_all_bases() {
                    unmatchable.check(&patterns, names.as_ref().unwrap_or(&patterns));
                }
                let write_part = |rows| turn.write_part((rows, 0, Unmatchable::new(self.iupac)));
                Ok((answer(&patterns, names.as_deref(), &write_part)?, patterns.len(), unmatchable))
            },
            write: &mut |(rows, patterns, more_unmatchable)| {
                unmatchable.add(more_unmatchable);
                counter.inc(patterns as u64);
                sink.write_encoded(&rows)
            },
        }
        .run(context.threads())?;
        sink.finish()?;
        let patterns = counter.position();
        drop(counter);
        unmatchable.warn();
        if patterns == 0 {
            terminal::warn(format_args!("{} holds no patterns", shown_path(path).display()));
        }
        let seconds = started.elapsed().as_secs_f64();
        context.terminal.note(format_args!("{} in {seconds:.2} s", counted(patterns, "pattern")));
        Ok(())
    }

    /// Searched for as a sequence, a dash would find nothing and leave standard input unread.
    fn take_dash_as_input(&mut self) -> Outcome {
        if !self.given.iter().any(|pattern| pattern == DASH) {
            return Ok(());
        }
        if self.given.len() > 1 || self.patterns.is_some() {
            return Err(Failure::usage("beside other patterns, standard input needs `--patterns -`"));
        }
        self.patterns = self.given.pop().map(PathBuf::from);
        self.index.check_paths([Path::new(DASH)], &[&self.output])
    }

    fn options(&self, question: &Question) -> QueryOptions {
        let mut options = QueryOptions::default();
        options.strands = match self.strand {
            StrandChoice::Both => Strands::Both,
            StrandChoice::Forward => Strands::Forward,
        };
        options.method = self.method.unwrap_or(options.method);
        options.iupac = self.iupac;
        options.mismatches = self.mismatches;
        options.max_locations = question.max_locations;
        options
    }
}
