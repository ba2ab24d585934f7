//! What `--alphabet auto` judges, and what it leaves to the user.

use crate::made_up::{Random, collection};
use crate::scratch::Scratch;

const SILK: &str = ">s\nGAGAGSGAAGGAGAGSGAGAGSGAGAGYGAGAGSEGAGAGS\n";

fn protein(lines: usize) -> String {
    format!(">p\n{}", "MKVLEEFQPIL\n".repeat(lines))
}

#[test]
fn a_mix_of_dna_and_protein_is_refused_in_any_order_and_share() {
    let scratch = Scratch::new();
    let dna = format!(">d\n{}\n", Random(1).bases(5000));
    for proteins in [protein(3), protein(10), protein(30), protein(30).repeat(300)] {
        for text in [format!("{dna}{proteins}"), format!("{proteins}{dna}")] {
            scratch.write("x.fa", text);
            scratch.fails("dret build x.fa -o x", &["x.fa: line", "dna", "protein"]);
        }
    }
    scratch.says("dret build x.fa -o x --alphabet protein", &["symbols of protein"]);
}

#[test]
fn add_refuses_what_contradicts_the_index_unless_told() {
    let scratch = collection();
    scratch.write("p.fa", protein(5));
    scratch.ok("dret build p.fa -o protein; echo some words > t.txt; dret build t.txt -o text");
    scratch.fails("dret add i.dret p.fa -o x", &["p.fa", "not dna like the index"]);
    for alphabet in ["protein", "text"] {
        let add = format!("dret add {alphabet} refs/alpha.fa -o x");
        scratch.fails(&add, &["refs/alpha.fa", "the index", &format!("--alphabet {alphabet}")]);
        scratch.says(&format!("{add} --alphabet {alphabet}"), &["2 documents"]);
    }
    scratch.says("echo '<html>' > page; dret add text page -o x", &["symbols of text"]);
}

#[test]
fn a_doubtful_file_is_judged_by_its_name_or_refused() {
    let scratch = Scratch::new();
    for (name, text, alphabet) in [
        ("silk.faa", SILK, Some("protein")),
        ("silk.fa", SILK, None),
        ("peptide.fa", ">p\nMKWHHRDVYS\n", None),
        ("bases.faa", ">d\nGATTACAGATTACA\n", None),
        ("mail.txt", "> Quoted reply\nThanks for writing. See you soon.\n", None),
        ("short.txt", "> Quoted reply\nThanks.\n", None),
        ("loud.txt", "@all\nPLEASE REPLY\n", None),
        ("peptide.txt", ">p\nMKVLEEFQPI LMKV\n", Some("protein")),
        ("primer.fa", ">515F\nGTGYCAGCMGCCGCGGTAA\n", Some("dna")),
        ("masked.fa", ">m\nXXXXXXXXXXXXGATTACA\n", Some("dna")),
    ] {
        scratch.write(name, text);
        let build = format!("dret build {name} -o x");
        match alphabet {
            Some(alphabet) => drop(scratch.says(&build, &[&format!("symbols of {alphabet}")])),
            None => scratch.fails(&build, &[name, "--alphabet"]),
        }
    }
    scratch.fails("dret build primer.fa silk.faa -o x", &["silk.faa: this seems to be protein"]);
    scratch.fails("dret build silk.faa mail.txt -o x", &["mail.txt", "prose"]);
}
