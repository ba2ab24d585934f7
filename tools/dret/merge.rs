//! `dret merge`: one index from several, or an edited one, without their references.

use std::path::PathBuf;

use dret::Group;

use crate::Context;
use crate::build::{Contents, TaxonArgs, WritingArgs, write_index};
use crate::failure::{Failure, Outcome};

#[derive(clap::Args)]
pub struct Args {
    /// The indexes to merge, in order. Documents with the same name become one. The output may be one of the
    /// indexes
    #[arg(value_name = "INDEX", required = true)]
    indexes: Vec<PathBuf>,

    /// A table of old name and new name; documents that get the same name become one
    #[arg(long, value_name = "TABLE")]
    rename: Option<PathBuf>,

    #[command(flatten)]
    taxa: TaxonArgs,

    #[command(flatten)]
    writing: WritingArgs,
}

pub fn run(args: Args, context: Context) -> Outcome {
    if args.taxa.group == Some(Group::Assembly) {
        return Err(Failure::usage(
            "an index does not keep its assemblies' names, so --group takes a rank here",
        ));
    }
    let contents =
        Contents { indexes: args.indexes, new_names: args.rename, taxa: args.taxa, ..Contents::default() };
    write_index(&contents, args.writing, context)
}
