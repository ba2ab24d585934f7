//! `dret build`, and the options and progress display that `merge`, `add` and `remove` share with it.

use std::ffi::OsString;
use std::io::{self, IsTerminal};
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};
use std::time::Instant;

use clap::builder::PossibleValuesParser;
use dret::{Alphabet, BuildOptions, Builder, BwtEncoding, Group, Layout, Method, Progress};
use indicatif::{HumanBytes, ProgressBar};

use crate::Context;
use crate::failure::{Failure, Outcome};
use crate::fields::decoded;
use crate::sink::DASH;
use crate::sizes::parse_size;
use crate::terminal::{self, Terminal, counted};

/// A folder of 20,000 genomes may have as many files to skip.
const MAX_NOTES_SHOWN: u64 = 20;
const BAR: &str = "{msg:24} [{bar:40}] {percent:>3}%  {elapsed}";
const SPINNER: &str = "{msg:24} {spinner} {human_pos}  {elapsed}";

#[derive(clap::Args)]
pub struct Args {
    #[command(flatten)]
    references: ReferenceArgs,

    #[command(flatten)]
    taxa: TaxonArgs,

    #[command(flatten)]
    writing: WritingArgs,
}

/// Where new documents come from.
#[derive(clap::Args)]
pub struct ReferenceArgs {
    /// The references. They are grouped into named documents, usually species, which queries report. A file
    /// is one document, and a folder gives one for each file or folder in it. An NCBI Datasets package or a
    /// GTDB download gives one for each assembly
    #[arg(value_name = "INPUT", required_unless_present = "manifest")]
    inputs: Vec<PathBuf>,

    /// A plain list of paths, or a table of document, path and optionally taxid. Rows with the same name make
    /// one document
    #[arg(long, value_name = "TABLE")]
    manifest: Option<PathBuf>,

    /// Whether the files hold DNA, protein or plain text
    #[arg(long, value_enum, default_value_t = AlphabetChoice::Auto)]
    alphabet: AlphabetChoice,

    /// Make each record a document of its own, named after the record
    #[arg(long)]
    per_record: bool,

    /// Leave out files and folders that match, such as 'GCA_*'; may be repeated
    #[arg(long, value_name = "GLOB")]
    exclude: Vec<String>,
}

/// What the documents are, and where they lie in a taxonomy.
#[derive(clap::Args, Default)]
pub struct TaxonArgs {
    /// Make one document for each taxon of a rank such as species or, from reference files, for each assembly
    #[arg(long, value_name = "assembly|RANK")]
    pub group: Option<Group>,

    /// NCBI's taxonomy (taxdump.tar.gz or its folder), or tables of lineages such as GTDB's. It replaces any
    /// lineages in the index
    #[arg(long, value_name = "PATH")]
    taxonomy: Vec<PathBuf>,

    /// A table of name and taxid, such as assembly_summary.txt, seqid2taxid.map or accession2taxid. It needs
    /// --taxonomy, and may be repeated
    #[arg(long, value_name = "TABLE", requires = "taxonomy")]
    taxids: Vec<PathBuf>,

    /// Continue if some taxids are not in the taxonomy, and leave their documents without a taxid
    #[arg(long, requires = "taxonomy")]
    allow_missing_taxids: bool,
}

/// What an index is made of, in the order of the fields.
#[derive(Default)]
pub struct Contents {
    pub indexes: Vec<PathBuf>,
    pub removed: Vec<OsString>,
    pub new_names: Option<PathBuf>,
    pub references: Option<ReferenceArgs>,
    pub taxa: TaxonArgs,
}

/// How an index is written.
#[derive(clap::Args)]
pub struct WritingArgs {
    /// The index to write; an older one is replaced only once the new one is complete
    #[arg(short, long, value_name = "INDEX")]
    output: PathBuf,

    /// Listing methods to build in addition to the default pdl, separated by commas. All give the same
    /// answers; r-index makes `locate` fast
    #[arg(long, value_name = "LIST", value_delimiter = ',', value_parser = method_names())]
    methods: Vec<String>,

    /// How the Burrows-Wheeler transform is stored [default: the smaller encoding, or packed where that is
    /// much faster]
    #[arg(long, value_enum, value_name = "ENCODING")]
    bwt: Option<BwtChoice>,

    /// Store the document of every position (full), or of about one in six (sampled). auto chooses sampled if
    /// that makes the index much smaller
    #[arg(long, value_enum, default_value = "auto")]
    layout: LayoutChoice,

    /// The memory limit, such as 512M or 8G [default: what the machine, container or job has]
    #[arg(long, value_name = "SIZE", value_parser = parse_size)]
    memory: Option<u64>,

    /// The folder for temporary files [default: beside the index]
    #[arg(long, value_name = "DIR")]
    tmp_dir: Option<PathBuf>,
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum AlphabetChoice {
    Auto,
    Dna,
    Protein,
    Text,
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum BwtChoice {
    Packed,
    RunLength,
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum LayoutChoice {
    Auto,
    Full,
    Sampled,
}

pub fn run(args: Args, context: Context) -> Outcome {
    let contents = Contents { references: Some(args.references), taxa: args.taxa, ..Contents::default() };
    write_index(&contents, args.writing, context)
}

pub fn write_index(contents: &Contents, writing: WritingArgs, context: Context) -> Outcome {
    if writing.output == Path::new(DASH) && io::stdout().is_terminal() {
        return Err(Failure::usage("an index is not for a terminal; give -o a file, or pipe it"));
    }
    if contents.paths().filter(|&path| path == Path::new(DASH)).count() > 1 {
        return Err(Failure::usage("standard input (`-`) can be read only once"));
    }
    let started = Instant::now();
    let display = Arc::new(Display::new(context.terminal));
    let mut options = writing.options();
    options.threads = context.threads();
    let shown = Arc::clone(&display);
    options.progress = Some(Arc::new(move |progress| shown.show(progress)));
    contents.configure(&mut options)?;

    let output = if writing.output == Path::new(DASH) { Path::new("/dev/stdout") } else { &writing.output };
    let built = Builder::new(output, &options).map_err(Failure::from).and_then(|mut builder| {
        contents.add_to(&mut builder)?;
        builder.finish().map_err(|error| contents.explain(error))
    });
    display.finish();
    let summary = built?;
    context.terminal.note(format_args!(
        "wrote {}: {}, {}, {} of {}, {}, {} ({:.2} bits per symbol) in {:.1} s",
        output.display(),
        counted(summary.documents.into(), "document"),
        counted(summary.records, "record"),
        counted(summary.symbols, "symbol"),
        summary.alphabet,
        counted(summary.runs, "run"),
        HumanBytes(summary.bytes),
        8.0 * summary.bytes as f64 / summary.symbols as f64,
        started.elapsed().as_secs_f64(),
    ));
    Ok(())
}

impl Contents {
    fn paths(&self) -> impl Iterator<Item = &PathBuf> {
        let references = self
            .references
            .iter()
            .flat_map(|references| references.inputs.iter().chain(&references.manifest));
        self.indexes
            .iter()
            .chain(&self.new_names)
            .chain(references)
            .chain(&self.taxa.taxonomy)
            .chain(&self.taxa.taxids)
    }

    fn configure(&self, options: &mut BuildOptions) -> Outcome {
        options.group.clone_from(&self.taxa.group);
        options.allow_missing_taxids = self.taxa.allow_missing_taxids;
        self.references.iter().try_for_each(|references| references.configure(options))
    }

    /// Whether the references bring their own taxids is known only once they are read. If they do not, and
    /// no table was given, then a flag is missing.
    fn explain(&self, error: dret::Error) -> Failure {
        let has_manifest = self.references.as_ref().is_some_and(|references| references.manifest.is_some());
        if !has_manifest && self.taxa.taxids.is_empty() && error.to_string().contains(dret::input::NO_TAXIDS)
        {
            return Failure::usage(
                "--taxonomy needs taxids, from --taxids or a third column in --manifest, since these inputs have none",
            );
        }
        error.into()
    }

    fn add_to(&self, builder: &mut Builder) -> Outcome {
        self.taxa.taxonomy.iter().try_for_each(|path| builder.add_taxonomy(path))?;
        self.taxa.taxids.iter().try_for_each(|path| builder.add_taxids(path))?;
        self.indexes.iter().try_for_each(|index| builder.add_index(index))?;
        if !self.removed.is_empty() {
            // A name may be given as tables print it.
            let names = self.removed.iter().map(|name| name.as_encoded_bytes());
            let names: Vec<Vec<u8>> = names
                .map(|name| if builder.has_document(name) { name.to_vec() } else { decoded(name) })
                .collect();
            builder.remove_documents(&names).map_err(|error| Failure::in_file(&self.indexes[0], error))?;
        }
        self.new_names.iter().try_for_each(|table| builder.rename_from_table(table))?;
        if let Some(references) = &self.references {
            builder.add_paths(&references.inputs)?;
            references.manifest.iter().try_for_each(|manifest| builder.add_manifest(manifest))?;
        }
        Ok(())
    }
}

impl ReferenceArgs {
    fn configure(&self, options: &mut BuildOptions) -> Outcome {
        self.manifest.iter().try_for_each(|manifest| dret::input::require_readable(manifest))?;
        options.alphabet = match self.alphabet {
            AlphabetChoice::Auto => None,
            AlphabetChoice::Dna => Some(Alphabet::Dna),
            AlphabetChoice::Protein => Some(Alphabet::Protein),
            AlphabetChoice::Text => Some(Alphabet::Text),
        };
        options.per_record = self.per_record;
        options.exclude.clone_from(&self.exclude);
        Ok(())
    }
}

impl WritingArgs {
    fn options(&self) -> BuildOptions {
        let is_wanted =
            |method: &Method| self.methods.iter().any(|name| name == "all" || name == method.name());
        let mut options = BuildOptions::default();
        options.methods = Method::ALL.iter().copied().filter(is_wanted).collect();
        options.bwt = self.bwt.map(|choice| match choice {
            BwtChoice::Packed => BwtEncoding::Packed,
            BwtChoice::RunLength => BwtEncoding::RunLength,
        });
        options.layout = match self.layout {
            LayoutChoice::Auto => None,
            LayoutChoice::Full => Some(Layout::Full),
            LayoutChoice::Sampled => Some(Layout::Sampled),
        };
        options.memory = self.memory;
        options.tmp_dir.clone_from(&self.tmp_dir);
        options
    }
}

fn method_names() -> PossibleValuesParser {
    PossibleValuesParser::new(["all"].into_iter().chain(Method::ALL.iter().map(|method| method.name())))
}

/// Shows the builder's notes and phases.
struct Display {
    terminal: Terminal,
    bar: ProgressBar,
    skips: AtomicU64,
    warnings: AtomicU64,
}

impl Display {
    fn new(terminal: Terminal) -> Self {
        Display {
            terminal,
            bar: terminal.progress(SPINNER),
            skips: AtomicU64::new(0),
            warnings: AtomicU64::new(0),
        }
    }

    fn show(&self, progress: Progress) {
        match progress {
            Progress::Note(note) => {
                self.show_first(&self.skips, || self.terminal.note(terminal::with_flags(note)))
            }
            Progress::Warning(warning) => {
                self.show_first(&self.warnings, || terminal::warn(terminal::with_flags(warning)))
            }
            Progress::Phase { name, done, total, .. } if !self.bar.is_hidden() => {
                if self.bar.message() != name {
                    self.bar.set_style(terminal::style(if total > 0 { BAR } else { SPINNER }));
                    self.bar.set_message(name.to_owned());
                }
                self.bar.set_length(total);
                self.bar.set_position(done);
            }
            _ => {}
        }
    }

    /// Notes and warnings are counted apart, so that clutter cannot hide a warning.
    fn show_first(&self, count: &AtomicU64, show: impl FnOnce()) {
        if count.fetch_add(1, Ordering::Relaxed) < MAX_NOTES_SHOWN {
            self.bar.suspend(show);
        }
    }

    fn finish(&self) {
        self.bar.finish_and_clear();
        let unshown = |count: &AtomicU64| count.load(Ordering::Relaxed).saturating_sub(MAX_NOTES_SHOWN);
        if let skips @ 1.. = unshown(&self.skips) {
            self.terminal.note(format_args!("skipped {}", counted(skips, "more file")));
        }
        if let warnings @ 1.. = unshown(&self.warnings) {
            terminal::warn(format_args!("and {}", counted(warnings, "more warning")));
        }
    }
}
