//! `assign --samples`: each sample's files, and tables of samples by documents.

use std::path::{Path, PathBuf};

use super::lines::LineFormat;
use super::sample::{AssignPaths, Assigner};
use crate::failure::Outcome;
use crate::fields::push_text_cell;
use crate::samples::{BatchCommand, EvidenceSaver, Finished, Sample, SampleResult};
use crate::sink::Sink;

/// Each joint table, and its cell for a document without reads.
const TABLES: [(&str, &str); 2] = [("counts.tsv", "0"), ("estimates.tsv", "0.00")];

impl BatchCommand for Assigner<'_> {
    const NAME: &'static str = "assign";
    const COUNTED: [&'static str; 2] = ["assigned", "unassigned"];

    fn settings(&self) -> String {
        format!("{:?} {:?}", self.args.assignment, self.args.style)
    }

    fn outputs(&self, sample: &Sample) -> Vec<PathBuf> {
        self.output_paths(sample).all().into_iter().map(Path::to_owned).collect()
    }

    /// Saves a line for each document that has reads: its number, and its cell of each table.
    fn run(&self, sample: &Sample) -> Outcome<SampleResult> {
        let totals = self.assign_sample(sample, &self.output_paths(sample))?;
        let line = |document| {
            let (unique, estimate) =
                (totals.counts.document(document).unique, totals.estimates.reads(document));
            (unique > 0 || estimate > 0.0).then(|| format!("{document} {unique} {estimate:.2}\n"))
        };
        let saved = (0..self.target_count()).filter_map(line).collect();
        Ok(SampleResult { reads: totals.reads, placed: totals.calls.assigned, saved })
    }

    fn save_evidence(&self, sample: &Sample, saver: &EvidenceSaver) -> Outcome {
        self.reading.save_evidence(sample, saver, &|batch, inquiry| self.ask(batch, inquiry).map(drop))
    }

    fn tables(&self, folder: &Path) -> Vec<PathBuf> {
        TABLES.map(|(name, _)| folder.join(name)).into()
    }

    fn write_tables(&self, samples: &[Finished], _failed: &[&[u8]], tables: &mut [Sink]) -> Outcome {
        // These always have a header: nothing else says which column is which document.
        let (mut header, documents) = (b"sample".to_vec(), self.target_count());
        for document in 0..documents {
            header.push(b'\t');
            self.names().push_text_cell(&mut header, document);
        }
        header.push(b'\n');
        for (place, (table, (_, nothing))) in tables.iter_mut().zip(TABLES).enumerate() {
            table.write(header.clone())?;
            for sample in samples {
                let mut cells = vec![nothing; documents as usize];
                for (document, cell) in sample.result.saved.lines().filter_map(|line| saved_cell(line, place))
                {
                    cells.get_mut(document).into_iter().for_each(|slot| *slot = cell);
                }
                let mut row = Vec::new();
                push_text_cell(&mut row, sample.name);
                table.write([row, format!("\t{}\n", cells.join("\t")).into()].concat())?;
            }
        }
        Ok(())
    }
}

/// The document of a saved line, and its cell of the table at `place`.
fn saved_cell(line: &str, place: usize) -> Option<(usize, &str)> {
    let mut fields = line.split(' ');
    Some((fields.next()?.parse().ok()?, fields.nth(place)?))
}

impl Assigner<'_> {
    fn output_paths(&self, sample: &Sample) -> AssignPaths {
        let path = |suffix: &str| Some(sample.output(suffix));
        let lines = match self.args.style.format {
            LineFormat::Tsv => path("reads.tsv"),
            LineFormat::Themisto => path("themisto"),
            LineFormat::Kraken => path("kraken"),
            LineFormat::None => None,
        };
        AssignPaths { lines, summary: path("summary.tsv"), report: path("report"), ..AssignPaths::default() }
    }
}
