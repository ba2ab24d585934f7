//! `--samples`: many samples for one opening of the index, and tables that join their results.
//!
//! A sample that fails is reported, and the others go on. The joint tables are removed before any sample's
//! file changes and are written last, so a folder that has them holds exactly what they describe. For the same
//! reason, a folder holds the results of only one command.

use std::collections::HashSet;
use std::fs;
use std::io;
use std::path::{Path, PathBuf};

use dret::input::{self, ReadFiles, quoted, read_samples};

use super::receipt::{Receipts, SampleResult, fingerprint};
use super::{EvidenceSaver, Sample, SampleArgs};
use crate::Context;
use crate::failure::{Failure, Outcome, WithPath};
use crate::fields::{file_name, push_text_cell};
use crate::job::index_files;
use crate::sink::{self, Sink};
use crate::terminal::{self, counted};

const TOTALS: &str = "totals.tsv";
const TOTALS_HEADINGS: &str = "sample\tstatus\treads\t";
/// A joint table of each command that has some. Earlier releases wrote no totals and no receipts beside it.
const OWN_TABLES: [(&str, &str); 2] = [("assign", "estimates.tsv"), ("profile", "cell_shares.tsv")];
/// Ends the name of a file that an earlier run wrote for a sample which now fails.
const STALE_SUFFIX: &str = ".stale";
/// How many names a message lists.
const NAMES_SHOWN: usize = 5;

/// What a command does with each sample of a batch, and with all of them at the end.
pub trait BatchCommand {
    /// The subcommand, such as `assign`.
    const NAME: &'static str;
    /// What `totals.tsv` calls the reads that found a place, and the others.
    const COUNTED: [&'static str; 2];

    /// Every option that changes a sample's outputs. `--resume` runs a sample again if this has changed.
    fn settings(&self) -> String;

    /// The files that [`run`](Self::run) writes, from [`Sample::output`].
    fn outputs(&self, sample: &Sample) -> Vec<PathBuf>;

    fn run(&self, sample: &Sample) -> Outcome<SampleResult>;

    /// In place of [`run`](Self::run): asks one shard what that would ask the index, with [`Reading::save_evidence`].
    ///
    /// [`Reading::save_evidence`]: super::Reading::save_evidence
    fn save_evidence(&self, sample: &Sample, saver: &EvidenceSaver) -> Outcome;

    /// The joint tables, beside `totals.tsv`.
    fn tables(&self, _folder: &Path) -> Vec<PathBuf> {
        Vec::new()
    }

    /// Fills the [`tables`](Self::tables), from the finished samples and the names of those that failed.
    fn write_tables(&self, _samples: &[Finished], _failed: &[&[u8]], _tables: &mut [Sink]) -> Outcome {
        Ok(())
    }
}

pub struct Finished<'a> {
    pub name: &'a [u8],
    pub result: &'a SampleResult,
}

/// The samples of a sheet, and the folder for their results.
pub struct SampleBatch<'a> {
    args: &'a SampleArgs,
    sheet: &'a Path,
    folder: &'a Path,
    /// Each with whether its files were all found.
    samples: Vec<(Sample, bool)>,
    context: Context,
}

impl<'a> SampleBatch<'a> {
    /// Reads the sheet, if there is one, and reports the samples whose files are missing.
    pub fn read(args: &'a SampleArgs, context: Context) -> Outcome<Option<Self>> {
        let (Some(sheet), Some(folder)) = (&args.samples, &args.out_dir) else { return Ok(None) };
        let rows =
            read_samples(sheet, args.paired, &mut |note| context.terminal.note(note), &mut super::warn)?;
        let sample = |input::SheetSample { name, files }| {
            let files: Option<Vec<ReadFiles>> =
                files.map_err(|fault| report(&name, terminal::with_flags(fault))).ok();
            let (is_found, stem) = (files.is_some(), folder.join(file_name(&name)));
            (
                Sample {
                    name: Some(name),
                    files: files.unwrap_or_default(),
                    stem,
                    warnings: Default::default(),
                },
                is_found,
            )
        };
        let samples: Vec<_> = rows.into_iter().map(sample).collect();
        if !samples.iter().any(|&(_, is_found)| is_found) {
            return Err(Failure::in_file(sheet, "no sample can be read, so nothing was written"));
        }
        Ok(Some(SampleBatch { args, sheet, folder, samples, context }))
    }

    /// Leaves the output folder alone. Fails at the end if any sample did.
    pub fn save_evidence(&self, command: &impl BatchCommand, saver: &EvidenceSaver) -> Outcome {
        let mut failed = Vec::new();
        for (sample, is_found) in &self.samples {
            match is_found.then(|| command.save_evidence(sample, saver)) {
                Some(Err(Failure::Failed(cause))) => report(sample.name(), cause),
                Some(outcome) => {
                    outcome?;
                    continue;
                }
                None => {}
            }
            failed.push(sample.name());
        }
        self.verdict(&failed)
    }

    /// Fails at the end if any sample did.
    pub fn run<C: BatchCommand>(&self, index: &Path, command: &C) -> Outcome {
        match fs::create_dir(self.folder) {
            Err(error) if error.kind() == io::ErrorKind::AlreadyExists && self.folder.is_dir() => {}
            made => made.with_path(self.folder)?,
        }
        let outputs: Vec<Vec<PathBuf>> =
            self.samples.iter().map(|(sample, _)| command.outputs(sample)).collect();
        let table_paths = [vec![self.folder.join(TOTALS)], command.tables(self.folder)].concat();
        let all_outputs: Vec<&Path> =
            outputs.iter().flatten().chain(&table_paths).map(PathBuf::as_path).collect();
        let index = index_files(index)?;
        let reads = self.samples.iter().flat_map(|(sample, _)| sample.inputs());
        let inputs: Vec<&Path> =
            reads.chain([self.sheet]).chain(index.iter().map(PathBuf::as_path)).collect();
        sink::check_paths(&inputs, &all_outputs)?;

        let receipts = Receipts::open(self.folder, C::NAME)?;
        if let Some(file) = self.result_of_another_command::<C>(&receipts) {
            let cause = format!(
                "the folder holds the results of another command, such as {}; give `dret {}` an --out-dir of its own",
                file.display(),
                C::NAME,
            );
            return Err(Failure::in_file(self.folder, cause));
        }
        let mut tables: Vec<Sink> =
            table_paths.iter().map(|path| Sink::open(path)).collect::<Outcome<_>>()?;
        table_paths.iter().try_for_each(|path| remove_old(path))?;
        let earlier_outputs = receipts.all_outputs();

        let SampleArgs { interleaved, ignore_mate_names, .. } = self.args;
        let settings = format!("{interleaved} {ignore_mate_names} {}", command.settings());
        let mut results = Vec::new();
        for ((sample, is_found), outputs) in self.samples.iter().zip(&outputs) {
            let fingerprint = fingerprint(&settings, &index, sample);
            let result = match is_found {
                true => self.run_sample(command, sample, outputs, &receipts, fingerprint.as_deref())?,
                false => None,
            };
            if result.is_none() {
                let written = [receipts.outputs(sample), outputs.clone()].concat();
                set_aside(&written, &inputs)?;
            }
            results.push(result);
        }

        let finished: Vec<Finished> = (self.samples.iter().zip(&results))
            .filter_map(|((sample, _), result)| {
                Some(Finished { name: sample.name(), result: result.as_ref()? })
            })
            .collect();
        let failed = self.samples.iter().zip(&results).filter(|(_, result)| result.is_none());
        let failed: Vec<&[u8]> = failed.map(|((sample, _), _)| sample.name()).collect();
        tables[0].write(self.totals(C::COUNTED, &results))?;
        command.write_tables(&finished, &failed, &mut tables[1..])?;
        // The totals come last, as the sign that the batch is over.
        tables.into_iter().rev().try_for_each(Sink::finish)?;
        self.warn_of_leftovers(earlier_outputs, &all_outputs);
        self.verdict(&failed)
    }

    /// The commands share the names of the totals and the reports, so one would overwrite a part of another's results.
    fn result_of_another_command<C: BatchCommand>(&self, receipts: &Receipts) -> Option<PathBuf> {
        let has_other_headings = |totals: &PathBuf| {
            let text = if totals.is_file() { fs::read(totals).unwrap_or_default() } else { Vec::new() };
            let counted = text.strip_prefix(TOTALS_HEADINGS.as_bytes());
            counted.is_some_and(|counted| !counted.starts_with(C::COUNTED[0].as_bytes()))
        };
        let other_tables = OWN_TABLES.iter().filter(|(command, _)| *command != C::NAME);
        (Some(self.folder.join(TOTALS)).filter(has_other_headings))
            .or_else(|| other_tables.map(|(_, table)| self.folder.join(table)).find(|table| table.is_file()))
            .or_else(|| receipts.output_of_another_command())
    }

    /// `None` if the sample failed, which has then been reported.
    fn run_sample(
        &self,
        command: &impl BatchCommand,
        sample: &Sample,
        outputs: &[PathBuf],
        receipts: &Receipts,
        fingerprint: Option<&str>,
    ) -> Outcome<Option<SampleResult>> {
        if self.args.resume
            && let Some(result) =
                fingerprint.and_then(|fingerprint| receipts.result(sample, fingerprint, outputs))
        {
            receipts.warnings(sample).iter().for_each(|warning| sample.warn(warning));
            self.context.terminal.note(format_args!("{}skipped, since it is up to date", sample.label()));
            return Ok(Some(result));
        }
        let outcome = command.run(sample).and_then(|result| {
            receipts.write(sample, fingerprint, outputs, &result)?;
            Ok(result)
        });
        match outcome {
            Ok(result) => Ok(Some(result)),
            Err(Failure::Failed(cause)) => {
                report(sample.name(), cause);
                Ok(None)
            }
            Err(failure) => Err(failure),
        }
    }

    fn totals(&self, [placed, others]: [&str; 2], results: &[Option<SampleResult>]) -> Vec<u8> {
        let mut out = format!("{TOTALS_HEADINGS}{placed}\t{others}\n").into_bytes();
        for ((sample, _), result) in self.samples.iter().zip(results) {
            push_text_cell(&mut out, sample.name());
            let cells = match result {
                Some(SampleResult { reads, placed, .. }) => {
                    format!("done\t{reads}\t{placed}\t{}", reads - placed)
                }
                None => "failed\tNA\tNA\tNA".to_owned(),
            };
            out.extend(format!("\t{cells}\n").bytes());
        }
        out
    }

    /// Files of samples that have left the sheet, or in another format, are the user's to keep or remove.
    fn warn_of_leftovers(&self, earlier_outputs: Vec<PathBuf>, outputs: &[&Path]) {
        let outputs: HashSet<&Path> = outputs.iter().copied().collect();
        let is_left = |path: &&PathBuf| !outputs.contains(path.as_path()) && path.exists();
        let left: Vec<String> =
            earlier_outputs.iter().filter(is_left).map(|path| path.display().to_string()).collect();
        if !left.is_empty() {
            terminal::warn(format_args!(
                "the joint tables do not describe these files of an earlier run: {}",
                listed(&left)
            ));
        }
    }

    fn verdict(&self, failed: &[&[u8]]) -> Outcome {
        let failed: Vec<String> = failed.iter().map(|name| quoted(name)).collect();
        if failed.is_empty() {
            return Ok(());
        }
        Err(Failure::Failed(format!(
            "{} of {} failed: {}; after a repair, --resume runs only what is missing",
            failed.len(),
            counted(self.samples.len() as u64, "sample"),
            listed(&failed),
        )))
    }
}

fn report(name: &[u8], cause: impl std::fmt::Display) {
    terminal::print_line(format_args!("error: sample {}: {cause}", quoted(name)));
}

fn listed(names: &[String]) -> String {
    let shown = names[..names.len().min(NAMES_SHOWN)].join(", ");
    match names.len().saturating_sub(NAMES_SHOWN) {
        0 => shown,
        more => format!("{shown} and {more} more"),
    }
}

/// Removes a file that is about to be replaced. A link to it stays, and so does a device.
fn remove_old(path: &Path) -> Outcome {
    match dret::output::destination(path) {
        Some(file) if file.is_file() => fs::remove_file(&file).with_path(path),
        _ => Ok(()),
    }
}

/// Renames a failed sample's files, so that none is taken for a result of this run and none is lost.
fn set_aside(outputs: &[PathBuf], inputs: &[&Path]) -> Outcome {
    for path in outputs.iter().filter(|path| path.is_file() && !inputs.contains(&path.as_path())) {
        let mut stale = path.clone().into_os_string();
        stale.push(STALE_SUFFIX);
        fs::rename(path, &stale).with_path(path)?;
        terminal::warn(format_args!(
            "{} is left from an earlier run of a sample that has now failed, and was renamed to {}",
            path.display(),
            stale.display()
        ));
    }
    Ok(())
}
