//! Writes reads out again, as FASTQ or FASTA like their input.

use std::path::{Path, PathBuf};

use dret::input::{FirstRead, ReadBatch, ReadFiles, Record, shown_path};

use super::{Sample, SampleArgs};
use crate::failure::{Failure, Outcome};

/// The files that one option, such as `--unassigned`, stands for.
///
/// As in Kraken, a `#` in the name gives each mate a file, with `_1` and `_2` in its place. If the sample may
/// have single reads too, they go to the name without the `#`, so that the mates' files stay in step.
pub struct ReadOutput {
    /// One file for all reads, or one for each mate and perhaps a third for single reads.
    pub paths: Vec<PathBuf>,
}

impl ReadOutput {
    /// A sample without pairs has `lone_mark` in place of the `#`.
    pub fn new(path: &Path, sample: &Sample, args: &SampleArgs, lone_mark: &str) -> Self {
        let Some((before, after)) = path.file_name().and_then(|name| name.to_str()?.rsplit_once('#')) else {
            return ReadOutput { paths: vec![path.to_owned()] };
        };
        ReadOutput::by_mate(sample, args, lone_mark, |mark| {
            path.with_file_name(format!("{before}{mark}{after}"))
        })
    }

    /// `DIR/SAMPLE.name`. One name serves all samples, so a sample without pairs drops its `#`.
    pub fn in_batch(name: &str, sample: &Sample, args: &SampleArgs) -> Self {
        let Some((before, after)) = name.rsplit_once('#') else {
            return ReadOutput { paths: vec![sample.output(name)] };
        };
        ReadOutput::by_mate(sample, args, "", |mark| sample.output(&format!("{before}{mark}{after}")))
    }

    fn by_mate(sample: &Sample, args: &SampleArgs, lone_mark: &str, named: impl Fn(&str) -> PathBuf) -> Self {
        let has_only_pairs = |(_, mates): &ReadFiles| args.interleaved || mates.is_some();
        // A single read may come anywhere among the pairs of a BAM file.
        let has_pairs = |files: &ReadFiles| {
            has_only_pairs(files) || FirstRead::of(&files.0).is_some_and(|read| read.is_pair)
        };
        let marks = match &sample.files {
            files if !files.iter().any(has_pairs) => vec![lone_mark],
            files if files.iter().all(has_only_pairs) => vec!["_1", "_2"],
            _ => vec!["_1", "_2", ""],
        };
        ReadOutput { paths: marks.into_iter().map(named).collect() }
    }

    /// Appends the chosen reads of a batch to the first output, and the others to the second. `pieces` has a
    /// piece for each of their files.
    pub fn split(
        outputs: &[Option<Self>; 2],
        mut pieces: &mut [Vec<u8>],
        batch: &ReadBatch,
        is_chosen: impl Fn(usize) -> bool,
    ) {
        for (output, takes_chosen) in outputs.iter().zip([true, false]) {
            let Some(output) = output else { continue };
            output.push(pieces, batch, |number| is_chosen(number) == takes_chosen);
            pieces = &mut pieces[output.paths.len()..];
        }
    }

    fn push(&self, pieces: &mut [Vec<u8>], batch: &ReadBatch, is_wanted: impl Fn(usize) -> bool) {
        let [first, second] = self.places(batch.has_mates());
        for (read, mate) in
            (0..batch.len()).filter(|&number| is_wanted(number)).map(|number| batch.get(number))
        {
            push_record(&mut pieces[first], read, batch.has_quality[0]);
            if let Some(mate) = mate {
                push_record(&mut pieces[second], mate, batch.has_quality[1]);
            }
        }
    }

    /// The files that a read and its mate go to.
    fn places(&self, has_mates: bool) -> [usize; 2] {
        let last = self.paths.len() - 1;
        if has_mates { [0, last.min(1)] } else { [last; 2] }
    }
}

/// Warns if a file's name promises another format than it gets.
fn check_suffix(path: &Path, has_quality: bool, sample: &Sample) {
    let name = path.to_string_lossy().to_ascii_lowercase();
    let suffix = name.rsplit('.').find(|suffix| !["gz", "zst", "xz", "bz2"].contains(suffix));
    let misleads = match suffix.filter(|suffix| suffix.len() < name.len()) {
        Some("bam" | "sam" | "cram") => true,
        Some("fq" | "fastq") => !has_quality,
        Some("fa" | "fasta" | "fna") => has_quality,
        _ => false,
    };
    if misleads {
        let format = if has_quality { "FASTQ" } else { "FASTA" };
        sample.warn(format_args!("{} is written as {format}, whatever its name says", path.display()));
    }
}

fn push_record(out: &mut Vec<u8>, record: Record, has_quality: bool) {
    let parts: &[&[u8]] = match has_quality {
        true => &[b"@", record.header, b"\n", record.letters, b"\n+\n", record.quality, b"\n"],
        false => &[b">", record.header, b"\n", record.letters, b"\n"],
    };
    parts.iter().for_each(|part| out.extend_from_slice(part));
}

/// Keeps FASTA and FASTQ out of one file, which no other program would read to its end.
pub(super) struct FormatGuard<'a> {
    output: &'a ReadOutput,
    sample: &'a Sample,
    /// For each file, the first input that went to it, and whether that had qualities.
    sources: Vec<Option<(PathBuf, bool)>>,
}

impl<'a> FormatGuard<'a> {
    /// Looks into every input that is not a pipe, so that most faults are found before the work.
    pub fn new(output: &'a ReadOutput, sample: &'a Sample, args: &SampleArgs) -> Outcome<Self> {
        let mut guard = FormatGuard { output, sample, sources: vec![None; output.paths.len()] };
        for files @ (reads, mates) in &sample.files {
            let Some(first) = FirstRead::of(reads) else { continue };
            let Some(second) = mates
                .as_deref()
                .map_or(Some(first.has_quality), |mates| Some(FirstRead::of(mates)?.has_quality))
            else {
                continue;
            };
            guard.admit(
                files,
                args.interleaved || mates.is_some() || first.is_pair,
                [first.has_quality, second],
            )?;
        }
        Ok(guard)
    }

    pub fn check(&mut self, batch: &ReadBatch) -> Outcome {
        if batch.is_empty() {
            Ok(())
        } else {
            self.admit(batch.paths(), batch.has_mates(), batch.has_quality)
        }
    }

    fn admit(&mut self, (reads, mates): &ReadFiles, has_mates: bool, has_quality: [bool; 2]) -> Outcome {
        let places = self.output.places(has_mates);
        let inputs = [reads, mates.as_ref().unwrap_or(reads)];
        for ((place, input), has_quality) in places.into_iter().zip(inputs).zip(has_quality) {
            let (earlier, had_quality) = self.sources[place].get_or_insert_with(|| {
                check_suffix(&self.output.paths[place], has_quality, self.sample);
                (input.clone(), has_quality)
            });
            if *had_quality != has_quality {
                let [fasta, fastq] = if has_quality { [&*earlier, input] } else { [input, &*earlier] };
                let cause = format!(
                    "FASTA from {} and FASTQ from {} would be mixed in this file; run them apart",
                    shown_path(fasta).display(),
                    shown_path(fastq).display(),
                );
                return Err(Failure::Failed(format!("{}: {cause}", self.output.paths[place].display())));
            }
        }
        Ok(())
    }
}
