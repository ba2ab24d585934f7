//! A folder of shards gives the outputs of its merge: together, in turn under `--memory`, and from saved evidence.

use crate::made_up::{Named, Random, collection, fastq, reverse_complement};
use crate::scratch::Scratch;

const SHARDS: [&str; 3] = ["alpha", "beta", "gamma"];
const READS: &str = "--paired r_1.fq r_2.fq";

/// `shards/` has a species in each file, and `all.dret` is their merge. Alpha and beta share half their genomes.
fn database() -> Scratch {
    let (scratch, random) = (collection(), &mut Random(15));
    let (shared, [alpha, beta, gamma, foreign]) = (random.bases(3000), [(); 4].map(|()| random.bases(3000)));
    let genomes = [alpha + &shared, reverse_complement(&shared) + &beta, gamma, foreign];
    for (name, letters) in SHARDS.iter().zip(&genomes) {
        scratch.write(&format!("refs/{name}.fa"), format!(">r\n{letters}\n"));
        scratch.ok(&format!(
            "mkdir -p shards; dret build refs/{name}.fa --taxonomy taxonomy --taxids taxids.tsv -o shards/{name}.dret"
        ));
    }
    scratch.write("shards/README", "Not a shard.");
    scratch.ok("dret merge shards -o all.dret");
    // More than one batch, and every seventh pair is a chimera.
    let mut mates = [Named::new(), Named::new()];
    for number in 0..2100 {
        for (mate, reads) in mates.iter_mut().enumerate() {
            let source = &genomes[(number + mate * usize::from(number % 7 == 0)) % 4];
            reads.push((format!("r{number}"), random.piece(source, 50)));
        }
    }
    scratch.write("r_1.fq", fastq(&mates[0]));
    scratch.write("r_2.fq", fastq(&mates[1]));
    scratch
}

/// The budget that a refusal names.
fn least_budget(scratch: &Scratch, command: &str) -> u64 {
    let refusal = scratch.ends(&format!("{command} --memory 1M"), 1, &["--memory 1M is too small"]).err;
    refusal.trim_end().strip_suffix('M').unwrap().rsplit(' ').next().unwrap().parse().unwrap()
}

/// Adds two shards of over a megabyte, so that the least budget has no room for all.
fn with_large_shards(scratch: &Scratch) {
    let name = "x".repeat(1 << 14);
    let records: String = (0..80).map(|number| format!(">{number}{name}\nA\n")).collect();
    for shard in ["y", "z"] {
        scratch.write(&format!("{shard}.fa"), &records);
        scratch.ok(&format!("dret build {shard}.fa --alphabet dna -o shards/{shard}.dret"));
    }
    scratch.ok("dret merge shards -o all.dret");
}

#[test]
fn every_query_takes_a_folder_for_its_merge() {
    let scratch = database();
    for query in [
        "list INDEX GATTACA ACGT --genomes",
        "count INDEX GATYAC --iupac --mismatches 1",
        "locate INDEX GATTAC",
        "extract INDEX",
        "search INDEX refs/beta.fa --min-coverage 0.3",
        "assign INDEX r_1.fq --criterion greedy",
        "taxonomy INDEX --out-dir dump; cat dump/*",
    ] {
        let [folder, merged] = ["shards", "all.dret"]
            .map(|index| scratch.ok(&format!("dret {}", query.replace("INDEX", index))));
        assert!(!merged.is_empty() && folder == merged, "{query}\n{folder}\n{merged}");
    }
}

#[test]
fn turns_and_saved_evidence_give_the_merged_files_outputs() {
    let scratch = database();
    with_large_shards(&scratch);
    for (verb, options) in [
        ("assign", "-o a --summary b --report c"),
        ("assign", "--criterion score --format kraken -o a --rank genus --unassigned b --summary c"),
        ("filter", "--taxon beta --matched a --unmatched b; touch c"),
        ("profile", "-o a --calls b --report c"),
    ] {
        let command = |index: &str, more: &str| format!("dret {verb} {index} {READS} {more} {options}");
        let outputs = |script: String, words: &[&str]| {
            scratch.says(&format!("rm -f a b c; {script}; cat a b c"), words)
        };
        let merged = outputs(command("all.dret", ""), &[]);
        assert!(merged.lines().count() > 2100, "{verb} {options}");
        assert!(outputs(command("shards", "--memory 4G"), &[]) == merged, "{verb} {options}");

        let least = least_budget(
            &scratch,
            &format!("dret {verb} shards {READS} {}", options.replace("; touch c", "")),
        );
        let in_turn = command("shards", &format!("--memory {least}M --turn-size 1K"));
        assert!(outputs(in_turn, &["take turns"]) == merged, "{verb} {options}");

        let gather = command("shards", "--evidence saved --shard $shard");
        let script = format!(
            "for shard in shards/*.dret; do {gather}; done; test ! -e a; {}",
            command("shards", "--evidence saved")
        );
        assert!(outputs(script, &[]) == merged, "{verb} {options}");
    }
}

#[test]
fn what_cannot_fit_is_refused_before_the_work() {
    let scratch = database();
    with_large_shards(&scratch);
    let least = least_budget(&scratch, "dret assign shards r_1.fq");
    scratch.fails(&format!("dret assign shards r_1.fq --memory {}M", least - 1), &["the largest shard"]);
    scratch.fails(
        &format!("dret assign shards r_1.fq --memory {least}M --criterion greedy -o out"),
        &["greedy needs all shards"],
    );
    scratch.fails("ulimit -n 20; dret assign shards r_1.fq --memory 1G", &["5 shards need 37 open files"]);
    scratch.fails("dret assign all.dret r_1.fq --memory 1M", &["only a folder of shards"]);
    scratch.ends(
        "dret assign shards r_1.fq --criterion greedy --evidence saved",
        2,
        &["greedy needs all shards"],
    );
    assert!(!scratch.path("out").exists());
}

#[test]
fn evidence_of_anything_else_is_refused() {
    let scratch = database();
    let join = "dret assign shards r_1.fq --evidence saved -o out";
    scratch.fails(join, &["no such folder of evidence"]);
    scratch.fails(&format!("mkdir saved; {join}"), &["alpha.dret.evidence", "--shard alpha.dret"]);
    scratch.ends(&format!("{join} --shard delta.dret"), 2, &["no shard that is named `delta.dret`"]);
    scratch.ok(&format!("for shard in shards/*.dret; do {join} --shard $shard; done"));
    for other in [join.replace("r_1", "r_2"), format!("{join} -k 25"), format!("{join} --summary more")] {
        scratch.fails(&other, &["other reads, or with other options"]);
    }
    scratch.fails(&join.replace("r_1.fq", "r_1.fq r_2.fq"), &["fewer reads"]);
    scratch.fails(
        &format!("truncate -s -1 saved/gamma.dret.evidence; {join}"),
        &["gamma.dret.evidence", "cut short"],
    );
    scratch.fails(&format!("rm shards/gamma.dret; {join}"), &["another set of shards"]);
    assert!(!scratch.path("out").exists());
}

#[test]
fn shards_that_do_not_fit_together_are_refused_with_the_reason() {
    let scratch = database();
    scratch.fails("dret list shards GATT -o shards/beta.dret", &["beta.dret"]);
    scratch.fails("dret list refs GATT", &["refs", "ends in .dret"]);
    scratch.says("dret merge shards -o shards/all.dret; rm shards/all.dret", &["everything twice"]);
    let with = |shard: &str| format!("{shard} -o shards/new.dret; dret list shards GATT");
    scratch.fails(&with("dret build shards/README"), &["new.dret", "its alphabet is text"]);
    scratch.ok("printf 'alpha\\t%s\\n' $(grep beta taxids.tsv | cut -f2) >other.tsv");
    scratch.fails(
        &with("dret build refs/alpha.fa --taxonomy taxonomy --taxids other.tsv"),
        &["new.dret", "document `alpha`", "alpha.dret"],
    );
    scratch.ok(r"cp -r taxonomy moved; awk -F'\t' -v OFS='\t' '$5 == rank { $3 = 1 } 1' rank=species taxonomy/nodes.dmp >moved/nodes.dmp");
    scratch.fails(
        &with("dret build refs/alpha.fa --taxonomy moved --taxids taxids.tsv"),
        &["new.dret", "the taxonomies conflict", "dret merge SHARD"],
    );
}

#[test]
fn resume_notices_a_new_shard() {
    let scratch = database();
    scratch.write("sheet.tsv", "one\tr_1.fq\n");
    let batch = "dret assign shards --samples sheet.tsv --out-dir out --resume";
    scratch.says(&format!("mv shards/gamma.dret .; {batch}; {batch}"), &["up to date"]);
    assert!(scratch.ok(&format!("mv gamma.dret shards; {batch}; cat out/counts.tsv")).contains("gamma"));
}
