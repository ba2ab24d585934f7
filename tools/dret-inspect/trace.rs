//! `dret-inspect trace` prints the steps of one query.

use std::ffi::OsString;

use clap::builder::{PossibleValuesParser, TypedValueParser};
use dret::{Method, Strands};

use crate::failure::Outcome;
use crate::subject::Subject;
use crate::tables::Style;

#[derive(clap::Args)]
pub struct Args {
    #[command(flatten)]
    subject: Subject,

    /// The pattern to search for
    pattern: OsString,

    /// The listing method to trace; the index must have been built with it
    #[arg(long, value_name = "NAME", default_value = "pdl")]
    #[arg(value_parser = PossibleValuesParser::new(Method::ALL.iter().map(|method| method.name()))
        .try_map(|name| name.parse::<Method>()))]
    method: Method,

    /// In DNA, whether the reverse complement is searched too
    #[arg(long, default_value = "both", value_parser = ["both", "forward"])]
    strand: String,

    #[command(flatten)]
    style: Style,
}

pub fn run(Args { subject, pattern, method, strand, style }: Args) -> Outcome {
    let strands = if strand == "both" { Strands::Both } else { Strands::Forward };
    style
        .print(&subject, |inspection, out| inspection.trace(pattern.as_encoded_bytes(), method, strands, out))
}
