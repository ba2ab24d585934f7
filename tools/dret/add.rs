//! `dret add`: an index with more references.

use std::path::PathBuf;

use crate::Context;
use crate::build::{Contents, ReferenceArgs, TaxonArgs, WritingArgs, write_index};
use crate::failure::Outcome;

#[derive(clap::Args)]
pub struct Args {
    /// The index to start from. New records are appended to an existing document of the same name
    #[arg(value_name = "INDEX")]
    index: PathBuf,

    #[command(flatten)]
    references: ReferenceArgs,

    #[command(flatten)]
    taxa: TaxonArgs,

    #[command(flatten)]
    writing: WritingArgs,
}

pub fn run(args: Args, context: Context) -> Outcome {
    let (indexes, references) = (vec![args.index], Some(args.references));
    write_index(
        &Contents { indexes, references, taxa: args.taxa, ..Contents::default() },
        args.writing,
        context,
    )
}
