//! Indexes two records from memory, and assigns three reads to them: `build_and_assign OUTPUT`

use dret::{Alphabet, AssignOptions, BuildOptions, Builder, Index, Read};

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let path = std::env::args_os().nth(1).ok_or("usage: build_and_assign OUTPUT")?;
    let mut options = BuildOptions::default();
    options.alphabet = Some(Alphabet::Dna);
    let mut builder = Builder::new(&path, &options)?;
    builder.add_record("one", "chromosome", "GATTACAGGATCCGATTACA")?;
    builder.add_record("two", "chromosome", "GATTACATTTGGCAAGCTTG")?;
    builder.finish()?;

    let index = Index::open(&path)?;
    let mut options = AssignOptions::default();
    options.k = Some(7);
    let reads = ["GATTACA", "TTACATTTGG", "CCCCCCCCCC"];
    let assignments = index.assign_batch(&reads.map(|read| Read::single(read.as_bytes())), &options)?;
    for (read, documents) in reads.iter().zip(assignments.iter()) {
        let names: Vec<_> = documents.iter().filter_map(|&document| index.document_name(document)).collect();
        println!("{read}\t{}", names.join(","));
    }
    Ok(())
}
