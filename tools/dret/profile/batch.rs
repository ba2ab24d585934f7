//! `profile --samples`: each sample's files, tables of samples by species, and the page of them all.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};

use serde_json::Value;

use super::sample::{ProfilePaths, Runner};
use super::{Args, page};
use crate::failure::{Failure, Outcome};
use crate::fields::push_text_cell;
use crate::samples::{BatchCommand, EvidenceSaver, Finished, Sample, SampleResult};
use crate::sink::{DASH, Sink};

/// Each joint table, the figure of a row that it holds, and its digits.
const TABLES: [(&str, &str, usize); 2] = [("reads.tsv", "reads", 0), ("cell_shares.tsv", "cell_share", 6)];

pub fn check(args: &Args) -> Outcome {
    match (&args.input.samples, &args.calls) {
        (Some(_), Some(calls))
            if calls.file_name() != Some(calls.as_os_str()) || calls == Path::new(DASH) =>
        {
            Err(Failure::usage(format_args!(
                "with --samples, --calls is the end of each sample's file name, such as calls.gz, and not `{}`",
                calls.display()
            )))
        }
        _ => Ok(()),
    }
}

impl Runner<'_> {
    fn output_paths(&self, sample: &Sample) -> ProfilePaths {
        ProfilePaths {
            table: sample.output(self.args.choices.format.suffix()),
            calls: self.args.calls.as_ref().map(|suffix| sample.output(&suffix.to_string_lossy())),
            report: Some(sample.output("report")),
            page: None,
        }
    }
}

impl BatchCommand for Runner<'_> {
    const NAME: &'static str = "profile";
    const COUNTED: [&'static str; 2] = ["explained", "unexplained"];

    fn settings(&self) -> String {
        format!("{:?} {:?}", self.args.choices, self.args.calls)
    }

    fn outputs(&self, sample: &Sample) -> Vec<PathBuf> {
        self.output_paths(sample).all().into_iter().map(Path::to_owned).collect()
    }

    /// Saves what the page shows, which has all that the tables need.
    fn run(&self, sample: &Sample) -> Outcome<SampleResult> {
        let (profile, shown) = self.profile_sample(sample, &self.output_paths(sample))?;
        let placed = profile.node_reads().into_values().sum::<u64>().min(profile.reads);
        Ok(SampleResult { reads: profile.reads, placed, saved: shown.to_string() })
    }

    fn save_evidence(&self, sample: &Sample, saver: &EvidenceSaver) -> Outcome {
        self.save_votes(sample, saver)
    }

    fn tables(&self, folder: &Path) -> Vec<PathBuf> {
        TABLES.iter().map(|(name, ..)| folder.join(name)).chain(self.args.html.clone()).collect()
    }

    fn write_tables(&self, finished: &[Finished], failed: &[&[u8]], tables: &mut [Sink]) -> Outcome {
        let read = |sample: &Finished| serde_json::from_str(&sample.result.saved).unwrap_or_default();
        let samples: Vec<Value> = finished.iter().map(read).collect();
        let species: BTreeSet<_> = samples.iter().flat_map(present).map(key).collect();
        for (table, (_, figure, digits)) in tables.iter_mut().zip(TABLES) {
            let mut out = b"sample".to_vec();
            for (name, _) in &species {
                out.push(b'\t');
                push_text_cell(&mut out, name.as_bytes());
            }
            for (sample, finished) in samples.iter().zip(finished) {
                out.push(b'\n');
                push_text_cell(&mut out, finished.name);
                for &wanted in &species {
                    let cell =
                        present(sample).find(|&row| key(row) == wanted).and_then(|row| row[figure].as_f64());
                    out.extend(format!("\t{:.digits$}", cell.unwrap_or(0.0)).bytes());
                }
            }
            out.push(b'\n');
            table.write(out)?;
        }
        tables
            .get_mut(TABLES.len())
            .map_or(Ok(()), |html| html.write(page::page(&self.args.index.index, &samples, failed)))
    }
}

fn present(sample: &Value) -> impl Iterator<Item = &Value> {
    sample["rows"].as_array().into_iter().flatten().filter(|row| row["status"] == "present")
}

/// Two taxa may share a name, and two documents a taxid.
fn key(row: &Value) -> (&str, Option<u64>) {
    (row["name"].as_str().unwrap_or_default(), row["taxid"].as_u64())
}
