//! `dret taxonomy`: the taxa of an index's reports, in NCBI's format, for the tools that look taxids up.

use std::fs;
use std::path::PathBuf;

use dret::sample::{TaxonTree, taxdump};

use crate::failure::{Outcome, WithPath};
use crate::job::{IndexArgs, index_files};
use crate::sink::Sink;

#[derive(clap::Args)]
pub struct Args {
    #[command(flatten)]
    index: IndexArgs,

    /// Where nodes.dmp, names.dmp and merged.dmp go
    #[arg(long, value_name = "DIR")]
    out_dir: PathBuf,

    /// Further indexes, to name the taxa of reports from any of them
    #[arg(value_name = "INDEX")]
    others: Vec<PathBuf>,
}

pub fn run(args: Args) -> Outcome {
    let mut indexes = vec![args.index.open()?];
    for path in &args.others {
        indexes.push(dret::Index::open(path)?);
    }
    let trees: Vec<TaxonTree> = indexes.iter().map(TaxonTree::new).collect();
    let files = taxdump(&trees)?.map(|(name, text)| (args.out_dir.join(name), text));

    fs::create_dir_all(&args.out_dir).with_path(&args.out_dir)?;
    let others = args.others.iter().map(|other| index_files(other)).collect::<Outcome<Vec<_>>>()?;
    let outputs = files.each_ref().map(|(path, _)| path.as_path());
    args.index.check_paths(others.iter().flatten().map(PathBuf::as_path), &outputs)?;
    let mut sinks = Vec::new();
    for (path, text) in files {
        let mut sink = Sink::open(&path)?;
        sink.write(text)?;
        sinks.push(sink);
    }
    sinks.into_iter().try_for_each(Sink::finish)
}
