//! Takes one sample from its files of reads to all of its outputs.
//!
//! Kraken's outputs speak of taxa, so for them the documents that share a taxid count as one. If an index has
//! such documents and other outputs are wanted too, each read is assigned twice.

use std::collections::HashMap;
use std::path::{Path, PathBuf};

use dret::input::ReadBatch;
use dret::sample::{self, BatchCounts, Counts, Estimates};
use dret::shards::Inquiry;
use dret::{AssignOptions, Assignments};

use super::Args;
use super::calls::Calls;
use super::lines::{LineFormat, ReadLines};
use super::targets::{KrakenTargets, Rank};
use crate::failure::Outcome;
use crate::fields::DocumentNames;
use crate::job::Job;
use crate::samples::{Pieces, ReadOutput, Reading, Sample};
use crate::sink::Sink;

/// About what a line takes when the read has a document or two.
const USUAL_LINE_BYTES: usize = 96;
/// As `--rank`, joins no documents at all.
const DOCUMENT_RANK: &str = "document";

#[derive(Default)]
pub struct AssignPaths {
    pub lines: Option<PathBuf>,
    /// For the assigned reads, and for the others.
    pub reads: [Option<ReadOutput>; 2],
    pub summary: Option<PathBuf>,
    pub report: Option<PathBuf>,
}

impl AssignPaths {
    fn read_outputs(&self) -> Vec<&ReadOutput> {
        self.reads.iter().flatten().collect()
    }

    /// The outputs that grow batch by batch, in the order of a batch's pieces.
    fn streamed(&self) -> impl Iterator<Item = &Path> {
        let reads = self.read_outputs().into_iter().flat_map(|output| &output.paths);
        self.lines.iter().chain(reads).map(PathBuf::as_path)
    }

    pub fn all(&self) -> Vec<&Path> {
        self.streamed().chain(self.summary.as_deref()).chain(self.report.as_deref()).collect()
    }
}

/// What a sample came to. The documents' figures are there if a summary was asked for.
#[derive(Default)]
pub struct Totals {
    pub reads: u64,
    pub calls: Calls,
    pub counts: Counts,
    pub estimates: Estimates,
    /// For the report: the reads of each node of the tree.
    node_reads: HashMap<u32, u64>,
}

/// What the index says of a batch.
pub struct Answers {
    /// For Kraken's outputs if there are any, and for the others unless there is a second.
    first: Assignments,
    second: Option<Assignments>,
    /// There if a summary is wanted.
    counts: Option<BatchCounts>,
}

/// What a batch adds to the [`Totals`].
struct BatchTotals {
    calls: Calls,
    counts: Option<BatchCounts>,
    /// In order, the node of each read that has one.
    nodes: Vec<u32>,
}

/// What stays the same from sample to sample.
pub struct Assigner<'a> {
    pub job: &'a Job<'a>,
    pub args: &'a Args,
    pub reading: Reading<'a>,
    /// For assigning to documents, or to the taxa of the rank.
    pub options: AssignOptions,
    pub rank: Option<Rank<'a>>,
    /// There if Kraken's lines or report are wanted.
    kraken: Option<ForKraken<'a>>,
}

struct ForKraken<'a> {
    targets: KrakenTargets<'a>,
    options: AssignOptions,
    /// Whether these options join documents that the other outputs keep apart.
    joins_by_taxid: bool,
    /// Whether the assigned and unassigned reads, and the closing line, follow these calls.
    leads: bool,
}

impl<'a> Assigner<'a> {
    pub fn new(args: &'a Args, reading: Reading<'a>) -> Outcome<Self> {
        let job = reading.job;
        let named_rank =
            args.assignment.rank.as_deref().filter(|rank| !rank.eq_ignore_ascii_case(DOCUMENT_RANK));
        let rank = named_rank.map(|rank| Rank::new(job.index, rank)).transpose()?;
        let mut options = args.options();
        options.groups = rank.as_ref().map(|rank| rank.groups.of_documents().clone());
        // An empty batch finds fault with the options before anything is read or written.
        let k = job.index.assign_batch(&[], &options)?.k();
        let has_kraken_lines = args.style.format == LineFormat::Kraken;
        let kraken = (has_kraken_lines || args.report.is_some() || args.input.samples.is_some())
            .then(|| ForKraken::new(job, args, &options, rank.as_ref()));
        let reading = Reading { k, ..reading };
        Ok(Assigner { job, args, reading, options, rank, kraken })
    }

    /// The number of documents, or of taxa under `--rank`.
    pub fn target_count(&self) -> u32 {
        self.rank
            .as_ref()
            .map_or(self.job.index.document_count(), |rank| rank.groups.first_documents().len() as u32)
    }

    pub fn names(&self) -> &DocumentNames<'a> {
        self.rank.as_ref().map_or(&self.job.names, |rank| &rank.names)
    }

    pub fn assign_sample(&self, sample: &Sample, paths: &AssignPaths) -> Outcome<Totals> {
        let style = &self.args.style;
        let mut streamed: Vec<Sink> = paths.streamed().map(Sink::open).collect::<Outcome<_>>()?;
        let mut summary = paths.summary.as_deref().map(Sink::open).transpose()?;
        let mut report = paths.report.as_deref().map(Sink::open).transpose()?;
        if style.header && style.format == LineFormat::Tsv {
            streamed[0].write(format!(
                "read\tcount\t{}\n",
                if self.rank.is_some() { "taxa" } else { "documents" }
            ))?;
        }
        let mut totals = Totals::default();
        let seen = self.reading.run(
            sample,
            &paths.read_outputs(),
            &mut streamed,
            &|batch, inquiry| self.ask(batch, inquiry),
            |batch, answers, pieces| self.write_batch(batch, answers, paths, pieces),
            |more| {
                totals.add(more);
                Ok(())
            },
        )?;
        totals.reads = seen.reads();

        if let Some(summary) = &mut summary {
            totals.estimates =
                sample::estimate(self.job.index, &totals.counts, self.options.groups.as_deref());
            totals.estimates.warning().into_iter().for_each(|warning| seen.warn(warning));
            summary.write(self.summary(&totals.counts, &totals.estimates))?;
        }
        if let (Some(report), Some(kraken)) = (&mut report, &self.kraken) {
            let tree = &kraken.targets.tree;
            report.write(sample::kraken_report(
                tree,
                &totals.node_reads,
                totals.reads,
                style.report_zero_counts,
            ))?;
        }
        streamed.into_iter().chain(summary).chain(report).try_for_each(Sink::finish)?;

        if let [_, Some(_)] = paths.reads {
            totals.calls.warn_of_leak(&seen);
        }
        let of_taxa = self.rank.is_some()
            || self.kraken.as_ref().is_some_and(|kraken| kraken.leads && kraken.joins_by_taxid);
        self.reading.context.terminal.note(self.closing_line(&seen, totals.calls, of_taxa));
        Ok(totals)
    }

    pub fn ask(&self, batch: &ReadBatch, inquiry: &mut Inquiry) -> Outcome<Answers> {
        let (reads, has_summary) =
            (batch.reads(), self.args.summary.is_some() || self.args.input.samples.is_some());
        let first = inquiry
            .assign_batch(&reads, self.kraken.as_ref().map_or(&self.options, |kraken| &kraken.options))?;
        let needs_second = |kraken: &ForKraken| kraken.joins_by_taxid && (!kraken.leads || has_summary);
        let second = match self.kraken.as_ref().is_some_and(needs_second) {
            true => Some(inquiry.assign_batch(&reads, &self.options)?),
            false => None,
        };
        let (counted, groups) = (second.as_ref().unwrap_or(&first), self.options.groups.as_deref());
        let counts = has_summary.then(|| BatchCounts::new(inquiry, &reads, counted, groups)).transpose()?;
        Ok(Answers { first, second, counts })
    }

    /// Fills a batch's piece of each streamed output, and counts its reads.
    fn write_batch(
        &self,
        batch: &ReadBatch,
        Answers { first, second, counts }: Answers,
        paths: &AssignPaths,
        pieces: &mut Pieces<BatchTotals>,
    ) -> Outcome<BatchTotals> {
        let (for_kraken, for_others) = (&first, second.as_ref().unwrap_or(&first));
        let leading =
            if self.kraken.as_ref().is_some_and(|kraken| kraken.leads) { for_kraken } else { for_others };

        if paths.lines.is_some() {
            self.push_lines(ReadLines { batch, assignments: leading }, pieces)?;
        }
        let after_lines = &mut pieces.bytes[usize::from(paths.lines.is_some())..];
        ReadOutput::split(&paths.reads, after_lines, batch, |number| !leading.documents(number).is_empty());
        let mut nodes = Vec::new();
        if let (Some(_), Some(kraken)) = (&paths.report, &self.kraken) {
            nodes.extend(for_kraken.iter().filter_map(|targets| kraken.targets.common_node(targets)));
            nodes.sort_unstable();
        }
        Ok(BatchTotals { calls: Calls::of(leading), counts, nodes })
    }

    fn push_lines<T>(&self, lines: ReadLines, pieces: &mut Pieces<T>) -> Outcome {
        let (style, names) = (&self.args.style, self.names());
        pieces.bytes[0].reserve(USUAL_LINE_BYTES * lines.batch.len());
        for number in 0..lines.batch.len() {
            let out = &mut pieces.bytes[0];
            match (style.format, &self.kraken) {
                (LineFormat::Tsv, _) => lines.push_tsv(out, number, names),
                (LineFormat::Themisto, _) => lines.push_themisto(out, number),
                (LineFormat::Kraken, Some(kraken)) => {
                    lines.push_kraken(out, number, &kraken.targets, style.use_names)
                }
                (LineFormat::Kraken | LineFormat::None, _) => break,
            }
            pieces.write_if_large(0)?;
        }
        Ok(())
    }
}

impl<'a> ForKraken<'a> {
    fn new(job: &'a Job<'a>, args: &Args, options: &AssignOptions, rank: Option<&Rank>) -> Self {
        let by_taxid = args.assignment.rank.is_none().then(|| job.index.groups_by_taxid());
        let by_taxid =
            by_taxid.filter(|groups| groups.first_documents().len() < job.index.document_count() as usize);
        let groups = rank.map(|rank| &rank.groups).or(by_taxid.as_ref());
        let targets = KrakenTargets::new(job.index, groups);
        let mut options = options.clone();
        options.groups = groups.map(|groups| groups.of_documents().clone());
        options.spans = args.style.format == LineFormat::Kraken;
        options.span_order = Some(targets.order());
        let has_only_report =
            args.style.format == LineFormat::None && args.summary.is_none() && args.input.samples.is_none();
        ForKraken {
            targets,
            leads: options.spans || has_only_report,
            options,
            joins_by_taxid: by_taxid.is_some(),
        }
    }
}

impl Totals {
    fn add(&mut self, more: BatchTotals) {
        self.calls.add(more.calls);
        more.counts.into_iter().for_each(|counts| self.counts.add(counts));
        for same in more.nodes.chunk_by(u32::eq) {
            *self.node_reads.entry(same[0]).or_default() += same.len() as u64;
        }
    }
}
