//! The file under inspection, and the way that every command starts and ends.

use std::path::{Path, PathBuf};

use dret::inspect::{Fault, InspectedFile, Inspection};

use crate::failure::{Failure, Outcome};
use crate::page::Page;
use crate::sink;

#[derive(clap::Args)]
pub struct Subject {
    /// The index file
    pub index: PathBuf,

    /// Write to this file
    #[arg(short, long, value_name = "FILE", default_value = sink::DASH, hide_default_value = true)]
    output: PathBuf,
}

impl Subject {
    /// Runs `show`, which returns the faults that it met. They fail the run, but what was shown is kept.
    pub fn inspect(&self, show: impl FnOnce(&Inspection, &mut Page) -> Outcome<Vec<Fault>>) -> Outcome {
        sink::check_paths(&[&self.index], &[&self.output])?;
        if self.index.is_dir() {
            return Err(Failure::in_file(&self.index, "this is a folder; inspect its shards one at a time"));
        }
        let is_piped = self.index == Path::new(sink::DASH);
        let file = InspectedFile::open(if is_piped { Path::new("/dev/stdin") } else { &self.index })?;
        let inspection =
            Inspection::new(file.bytes()).map_err(|error| Failure::in_file(&self.index, error))?;
        let mut page = Page::open(&self.output)?;
        let faults = show(&inspection, &mut page)?;
        let written = page.finish();
        if faults.is_empty() { written } else { Err(Failure::in_file(&self.index, verdict(&faults))) }
    }
}

/// One line: the first fault, and the other sections that have one.
fn verdict(faults: &[Fault]) -> String {
    let mut others: Vec<&str> = faults[1..].iter().filter_map(|fault| fault.section.as_deref()).collect();
    others.dedup();
    others.retain(|&section| faults[0].section.as_deref() != Some(section));
    let first = match &faults[0] {
        fault if fault.cause.starts_with("the index ") => fault.to_string(),
        fault => format!("the index is damaged: {fault}"),
    };
    if others.is_empty() { first } else { format!("{first}; there is damage in `{}`", others.join("`, `")) }
}
