//! `dret-inspect dump` prints one section as tables, or as bytes.

use std::ops::Range;

use crate::failure::Outcome;
use crate::subject::Subject;
use crate::tables::Style;

#[derive(clap::Args)]
pub struct Args {
    #[command(flatten)]
    subject: Subject,

    /// The section to print, such as bwt or grammar; `dret-inspect info` lists them
    section: String,

    /// Print only the entries for these rows of the BWT: FROM..TO, which excludes TO, FROM.., ..TO or one
    /// row. In a table that is not about rows, the range applies to the first column
    #[arg(long, value_name = "RANGE", value_parser = parse_range, default_value = "..", hide_default_value = true)]
    rows: Range<u64>,

    /// Print the section's bytes; --rows then gives offsets
    #[arg(long)]
    hex: bool,

    #[command(flatten)]
    style: Style,
}

pub fn run(Args { subject, section, rows, hex, style }: Args) -> Outcome {
    style.print(&subject, |inspection, out| {
        if hex { inspection.dump_bytes(&section, rows, out) } else { inspection.dump(&section, rows, out) }
    })
}

fn parse_range(text: &str) -> Result<Range<u64>, String> {
    let number =
        |digits: &str| digits.parse::<u64>().map_err(|_| "write a range as 100..200, 100.., ..200 or 100");
    let Some((from, to)) = text.split_once("..") else {
        return Ok(number(text).map(|row| row..row.saturating_add(1))?);
    };
    let bound = |digits: &str, open: u64| if digits.is_empty() { Ok(open) } else { number(digits) };
    let range = bound(from, 0)?..bound(to, u64::MAX)?;
    if range.is_empty() {
        Err("the range is empty, because FROM..TO excludes TO".to_owned())
    } else {
        Ok(range)
    }
}
