//! `dret-inspect report`: the JSON of `info` and a script that draws it, in one page.

use dret::inspect::Thoroughness;
use serde_json::json;

use crate::failure::Outcome;
use crate::info;
use crate::subject::Subject;

#[derive(clap::Args)]
pub struct Args {
    #[command(flatten)]
    subject: Subject,
}

pub fn run(Args { subject }: Args) -> Outcome {
    subject.inspect(|inspection, page| {
        let faults = inspection.faults(Thoroughness::Checksums);
        let mut data = info::to_json(inspection, &faults);
        data["file"] = json!(subject.index.file_name().unwrap_or_default().to_string_lossy());
        data["run_lengths"] = json!(inspection.run_lengths());
        data["rule_heights"] = json!(inspection.rule_heights());
        // Only a `<` can end a script element, or change how the rest of it is read.
        let data = data.to_string().replace('<', "\\u003c");
        let (style, script) = (include_str!("page.css"), include_str!("page.js"));
        page.text(format_args!(include_str!("page.html"), style = style, data = data, script = script));
        Ok(faults)
    })
}
