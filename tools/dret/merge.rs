//! `dret merge`: one index from several, without their references.

use std::path::PathBuf;

use crate::Context;
use crate::build::{WritingArgs, write_index};
use crate::failure::Outcome;

#[derive(clap::Args)]
pub struct Args {
    /// Their documents come in this order, and those of one name join. The output may be one of them
    #[arg(value_name = "INDEX", required = true)]
    indexes: Vec<PathBuf>,

    #[command(flatten)]
    writing: WritingArgs,
}

pub fn run(args: Args, context: Context) -> Outcome {
    write_index(&args.indexes, None, args.writing, context)
}
