//! `dret-inspect verify` checks an index, and says what is damaged.

use std::time::Duration;

use dret::inspect::{Fault, Inspection, Thoroughness};
use serde_json::{Value, json};

use crate::failure::Outcome;
use crate::page::Page;
use crate::subject::Subject;
use crate::terminal::{Terminal, counted};

#[derive(clap::Args)]
pub struct Args {
    #[command(flatten)]
    subject: Subject,

    /// Also check that the sections agree with each other, which finds an index that was written wrongly
    #[arg(long)]
    deep: bool,

    /// Print JSON
    #[arg(long)]
    json: bool,
}

pub fn run(args: Args) -> Outcome {
    args.subject.inspect(|inspection, page| {
        let faults =
            if args.deep { deep_faults(inspection)? } else { inspection.faults(Thoroughness::Checksums) };
        if args.json {
            page.json(&json!({ "ok": faults.is_empty(), "faults": to_json(&faults) }));
        } else if faults.is_empty() {
            let summary = inspection.summary();
            let (bytes, sections) =
                (counted(summary.file_length, "byte"), counted(summary.sections.len() as u64, "section"));
            let deep = if args.deep { ", and describe one collection" } else { "" };
            page.line(format_args!("ok: {bytes} in {sections} match their checksums{deep}"));
        } else {
            show_faults(&faults, page);
        }
        Ok(faults)
    })
}

fn deep_faults(inspection: &Inspection) -> Outcome<Vec<Fault>> {
    let spinner = Terminal::new(false).progress("{spinner} checking {msg}, {elapsed}");
    spinner.enable_steady_tick(Duration::from_millis(200));
    Ok(inspection.deep_faults(&mut |section| spinner.set_message(section.to_owned()))?)
}

pub fn to_json(faults: &[Fault]) -> Value {
    faults.iter().map(|fault| json!({ "section": fault.section, "cause": fault.cause })).collect()
}

pub fn show_faults(faults: &[Fault], page: &mut Page) {
    let row = |fault: &Fault| {
        ["DAMAGED", fault.section.as_deref().unwrap_or("(file)"), &fault.cause].map(str::to_owned)
    };
    page.table(b"<<<", faults.iter().map(row));
}
