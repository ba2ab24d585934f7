//! `dret-inspect info` prints what an index contains, and the size of each section and method.

use dret::inspect::{Fault, Inspection, Summary, Thoroughness};
use serde_json::{Value, json};

use crate::failure::Outcome;
use crate::page::Page;
use crate::subject::Subject;
use crate::terminal::grouped;
use crate::verify;

/// Only `--json` and `dump` list further documents.
const DOCUMENTS_SHOWN: usize = 20;

#[derive(clap::Args)]
pub struct Args {
    #[command(flatten)]
    subject: Subject,

    /// Print JSON, which lists every document
    #[arg(long)]
    json: bool,

    /// Skip the checksums, and so read only the start of each section
    #[arg(long)]
    no_verify: bool,
}

pub fn run(args: Args) -> Outcome {
    args.subject.inspect(|inspection, page| {
        let faults =
            inspection.faults(if args.no_verify { Thoroughness::Opening } else { Thoroughness::Checksums });
        if args.json {
            page.json(&to_json(inspection, &faults));
        } else {
            show(inspection, &faults, page);
        }
        Ok(faults)
    })
}

fn bits_per_symbol(summary: &Summary, bytes: u64) -> Option<f64> {
    summary.symbols.filter(|&symbols| symbols > 0).map(|symbols| 8.0 * bytes as f64 / symbols as f64)
}

pub fn to_json(inspection: &Inspection, faults: &[Fault]) -> Value {
    let summary = inspection.summary();
    let sections = summary.sections.iter().map(|section| {
        json!({
            "name": section.name,
            "offset": section.offset,
            "length": section.length,
            "crc32": section.crc32,
            "encoding": section.encoding,
            "required": section.required,
            "bits_per_symbol": bits_per_symbol(&summary, section.length),
            "contents": section.contents,
        })
    });
    let method_sizes = summary.methods.iter().map(|size| {
        let bits = bits_per_symbol(&summary, size.bytes);
        (
            size.method.name(),
            json!({ "bytes": size.bytes, "bits_per_symbol": bits, "sections": size.sections }),
        )
    });
    let documents = inspection.documents().map(|document| {
        let mut entry =
            json!({ "name": document.name, "records": document.records, "symbols": document.symbols });
        if let Some(taxid) = document.taxid {
            entry["taxid"] = taxid.into();
        }
        if let Some(genomes) = document.genomes {
            entry["genomes"] = genomes.into();
        }
        entry
    });
    let mut all = json!({
        "format_version": summary.format_version,
        "bytes": summary.file_length,
        "bits_per_symbol": bits_per_symbol(&summary, summary.file_length),
        "alphabet": summary.alphabet.map(|alphabet| alphabet.name()),
        "layout": summary.layout.name(),
        "records": summary.records,
        "symbols": summary.symbols,
        "runs": summary.runs,
        "methods": summary.methods.iter().map(|size| size.method.name()).collect::<Value>(),
        "method_sizes": method_sizes.collect::<Value>(),
        "sections": sections.collect::<Value>(),
        "faults": verify::to_json(faults),
    });
    // The macro would copy them.
    all["documents"] = documents.collect();
    all
}

fn show(inspection: &Inspection, faults: &[Fault], page: &mut Page) {
    let summary = inspection.summary();
    let known = |figure: Option<String>| figure.unwrap_or_else(|| "?".to_owned());
    let bits = |bytes| known(bits_per_symbol(&summary, bytes).map(|bits| format!("{bits:.3}")));
    let runs = summary.runs.zip(summary.symbols).map(|(runs, symbols)| {
        format!("{} ({:.1} symbols per run)", grouped(runs), symbols as f64 / runs.max(1) as f64)
    });
    let facts = [
        ("format version", summary.format_version.to_string()),
        ("alphabet", known(summary.alphabet.map(|alphabet| alphabet.to_string()))),
        ("layout", summary.layout.to_string()),
        ("documents", known(summary.documents.map(|documents| grouped(documents.into())))),
        ("records", known(summary.records.map(grouped))),
        ("symbols", known(summary.symbols.map(grouped))),
        ("runs", known(runs)),
        (
            "bytes",
            format!("{} ({} bits per symbol)", grouped(summary.file_length), bits(summary.file_length)),
        ),
    ];
    page.table(b"<<", facts.map(|(name, value)| [name.to_owned(), value]));

    page.line("");
    let sections = summary.sections.iter().map(|section| {
        let is_damaged = faults.iter().any(|fault| fault.section.as_deref() == Some(section.name));
        [
            section.name.to_owned(),
            grouped(section.offset),
            grouped(section.length),
            bits(section.length),
            format!("{:08x}", section.crc32),
            if is_damaged { "DAMAGED".to_owned() } else { section.contents.clone() },
        ]
    });
    let heading = ["section", "offset", "bytes", "bits/symbol", "crc32", "contents"].map(str::to_owned);
    page.table(b"<>>><<", [heading].into_iter().chain(sections));

    page.line("");
    let methods = summary.methods.iter();
    let methods = methods.map(|size| {
        [size.method.to_string(), grouped(size.bytes), bits(size.bytes), size.sections.join(" ")]
    });
    let heading = ["method", "bytes", "bits/symbol", "sections"].map(str::to_owned);
    page.table(b"<>><", [heading].into_iter().chain(methods));

    if let Some(count) = summary.documents {
        page.line("");
        let documents =
            (0u32..).zip(inspection.documents().take(DOCUMENTS_SHOWN)).map(|(number, document)| {
                [
                    number.to_string(),
                    document.genomes.map_or_else(|| "-".to_owned(), grouped),
                    grouped(document.records),
                    grouped(document.symbols),
                    document.name.into_owned(),
                ]
            });
        let heading = ["document", "genomes", "records", "symbols", "name"].map(str::to_owned);
        page.table(b">>>><", [heading].into_iter().chain(documents));
        if let Some(more @ 1..) = (count as usize).checked_sub(DOCUMENTS_SHOWN) {
            page.line(format_args!("and {} more, which --json lists", grouped(more as u64)));
        }
    }
    if !faults.is_empty() {
        page.line("");
        verify::show_faults(faults, page);
    }
}
