//! How files and folders become documents.

use crate::made_up::{Random, collection, gzip};
use crate::scratch::Scratch;

#[test]
fn documents_and_records_come_in_byte_order() {
    let scratch = Scratch::new();
    for path in ["refs/b/x/2.fa", "refs/b/x.fa", "refs/GCF_1.2.fna.gz", "refs/a.b/1.fq", "first.fasta"] {
        scratch.write(path, gzip(format!(">{path}\nGATTACA\n").as_bytes()));
    }
    let located =
        scratch.ok("dret build first.fasta refs -o i --methods r-index; dret locate i GATT | cut -f2,3");
    assert_eq!(
        located,
        "first\tfirst.fasta\nGCF_1.2\trefs/GCF_1.2.fna.gz\na.b\trefs/a.b/1.fq\nb\trefs/b/x.fa\nb\trefs/b/x/2.fa\n"
    );
}

#[test]
fn clutter_is_skipped_with_a_note() {
    let scratch = collection();
    scratch.ok("cd refs; mkdir beta; mv beta.fa beta");
    let clutter = [
        ".DS_Store",
        "._alpha.fa",
        ".git",
        "alpha.fa.fai",
        "alpha.fa.md5",
        "README",
        "beta/README.txt",
        "beta/.x",
    ];
    for name in clutter {
        scratch.write(&format!("refs/{name}"), "not a genome\n");
    }
    scratch.says("dret build refs -o x.dret; cmp i.dret x.dret", &clutter);
    scratch.write("m.tsv", "alpha\trefs/alpha.fa\nbeta\trefs/beta\ngamma\trefs/gamma.fa\n");
    scratch.says("dret build --manifest m.tsv -o x.dret; cmp i.dret x.dret", &clutter[6..]);
}

#[test]
fn neither_clutter_nor_quiet_hides_a_warning() {
    let scratch = collection();
    scratch.ok("touch refs/.{1..30} refs/empty.fa");
    let warning = "warning: refs/empty.fa: this file holds no sequence";
    scratch.says("dret build refs -o x", &["skipped 10 more files", warning]);
    assert_eq!(scratch.ends("dret build refs -o x --quiet", 0, &[warning]).err.lines().count(), 1);
}

#[test]
fn twenty_thousand_files_need_few_descriptors() {
    let (scratch, mut random) = (Scratch::new(), Random(6));
    let genomes: Vec<String> = (0..20_000).map(|_| random.bases(32)).collect();
    for (number, genome) in genomes.iter().enumerate() {
        scratch.write(&format!("refs/{number:05}.fa"), format!(">r\n{genome}\n"));
    }
    scratch.says("ulimit -n 256; dret build refs -o i.dret", &["20,000 documents"]);
    let lines = scratch.ok("ulimit -n 256; dret assign i.dret refs/* --summary summary");
    assert!(lines.lines().eq((0..genomes.len()).map(|number| format!("r\t1\t{number:05}"))));
    assert_eq!(scratch.text("summary").lines().count(), genomes.len());
}
