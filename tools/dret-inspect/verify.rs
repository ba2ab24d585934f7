//! `dret-inspect verify`

use dret::inspect::{Fault, Thoroughness};
use serde_json::{Value, json};

use crate::failure::Outcome;
use crate::page::Page;
use crate::subject::Subject;
use crate::terminal::counted;

#[derive(clap::Args)]
pub struct Args {
    #[command(flatten)]
    subject: Subject,

    /// Print JSON
    #[arg(long)]
    json: bool,
}

pub fn run(args: Args) -> Outcome {
    args.subject.inspect(|inspection, page| {
        let faults = inspection.faults(Thoroughness::Checksums);
        if args.json {
            page.json(&json!({ "ok": faults.is_empty(), "faults": to_json(&faults) }));
        } else if faults.is_empty() {
            let summary = inspection.summary();
            let (bytes, sections) =
                (counted(summary.file_length, "byte"), counted(summary.sections.len() as u64, "section"));
            page.line(format_args!("ok: {bytes} in {sections} match their checksums"));
        } else {
            show_faults(&faults, page);
        }
        Ok(faults)
    })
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
