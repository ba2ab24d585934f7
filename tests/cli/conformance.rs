//! The public FASTA and FASTQ test files of Biopython and BioJulia, where they lie beside the repository.

use std::io::Write;
use std::path::Path;

use crate::made_up::collection;
use crate::scratch::rows;

#[test]
fn every_conformance_file_gets_its_verdict() {
    let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("../shared/formats");
    if !folder.exists() {
        // The harness would hide what `eprintln!` prints in a test that passes.
        let note = format!("SKIPPED: the conformance files are not in {}\n", folder.display());
        return std::io::stderr().write_all(note.as_bytes()).unwrap();
    }
    let manifest = std::fs::read_to_string(folder.join("MANIFEST.tsv")).unwrap();
    let (scratch, manifest) = (collection(), rows(&manifest));
    assert!(manifest.len() > 1);
    for row in &manifest[1..] {
        let (file, path) = (row[0], folder.join(row[0]));
        let assign = format!("dret assign i.dret '{}' --format kraken", path.display());
        let build = format!("dret build '{}' -o x.dret", path.display());
        match row[1] {
            "read" => {
                let lengths: Vec<usize> =
                    rows(&scratch.ok(&assign)).iter().map(|line| line[3].parse().unwrap()).collect();
                let counts = [lengths.len(), lengths.iter().sum()];
                assert_eq!(counts.map(|count| count.to_string()), row[2..4], "{file}");
                scratch.ok(&build);
                let index = dret::Index::load(scratch.path("x.dret")).unwrap();
                assert_eq!(
                    [index.record_count(), index.symbols()],
                    counts.map(|count| count as u64),
                    "{file}"
                );
            }
            "refuse" => [assign, build]
                .iter()
                .for_each(|command| scratch.fails(command, &[&format!("{file}: line ")])),
            _ => {
                for run in [assign, build].map(|command| scratch.run(&command)) {
                    assert!(
                        run.status == Some(0) || run.status == Some(1) && run.err.contains(file),
                        "{file}: {}",
                        run.err
                    );
                }
            }
        }
    }
}
