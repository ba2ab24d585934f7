//! An index that is edited without its FASTA has the bytes of the equal plain build.

use std::time::Duration;

use crate::downloads::{assemblies, documents, reported, with_clean_indexes};
use crate::made_up::{BUILD_WITH_TAXA, collection};

const TAXA: &str = "--taxonomy taxonomy --taxids clean.tsv";

#[test]
fn removing_renaming_and_grouping() {
    let scratch = with_clean_indexes();
    scratch.ok("dret merge assemblies.dret --group species -o x; cmp x species.dret");
    scratch.ok(&format!(
        "dret remove species.dret 'Kin alpha' 'Other gamma' -o x; dret build species --exclude '*a?pha' --exclude 'O*' {TAXA} -o y; cmp x y"
    ));
    scratch.ok(&format!(
        "dret merge species.dret --group genus -o x; dret build species --group genus {TAXA} -o y; cmp x y"
    ));
    assert_eq!(documents(&scratch, "x"), ["Kin", "Other gamma"]);

    scratch.write("names.csv", "old name,new name\nKin alpha,zeta\nOther gamma,\"a, b\"\n");
    scratch.write(
        "m",
        "zeta\tspecies/Kin alpha\t11\nKin beta\tspecies/Kin beta\t12\na, b\tspecies/Other gamma\t20\n",
    );
    scratch.ok("dret merge species.dret --rename names.csv -o x; dret build --manifest m --taxonomy taxonomy -o y; cmp x y");
    scratch.ok("dret remove x a%2C\\ b -o x");
    assert_eq!(documents(&scratch, "x"), ["zeta", "Kin beta"]);
    scratch.ok("printf 'Kin alpha\\tKin beta\\n' | dret merge species.dret --rename - -o x");
    assert!(reported(&scratch, "x", &assemblies()[0].records[0].1).ends_with("G Kin"));

    scratch.fails(
        "dret remove i.dret alpha delta epsilon -o x",
        &["i.dret: no document is named `delta` or `epsilon`"],
    );
    scratch.fails(
        "dret remove i.dret alpha beta gamma -o x",
        &["no sequence to index once these documents are removed"],
    );
    scratch
        .fails("dret merge i.dret --rename names.csv -o x", &["names.csv: no document is named `Kin alpha`"]);
    scratch
        .fails("printf 'alpha,a\\nalpha,b\\n' > t; dret merge i.dret --rename t -o x", &["both `a` and `b`"]);
    scratch.ends("dret merge i.dret --group assembly -o x", 2, &["takes a rank"]);
}

#[test]
fn a_newer_dump_replaces_the_stored_lineages() {
    let scratch = collection();
    scratch.ok(&format!("{BUILD_WITH_TAXA}; mv t.dret old.dret; mv refs/gamma.fa .; {BUILD_WITH_TAXA}; mv t.dret part.dret; cp gamma.fa refs"));
    // Alpha moves out of its genus and is renamed, and beta's taxid is merged into a new one.
    scratch.ok(r"sed -i 's/^11\t|\t10/11\t|\t2/; s/^12/13/; s/Kin alpha/Novum alpha/' taxonomy/*; printf '12\t|\t13\t|\n' > taxonomy/merged.dmp");
    scratch.ok(&format!("{BUILD_WITH_TAXA}; dret merge old.dret --taxonomy taxonomy -o x; cmp x t.dret"));
    scratch.ok(
        "dret add part.dret gamma.fa --taxonomy taxonomy --taxids <(tail -1 taxids.tsv) -o x; cmp x t.dret",
    );
    scratch.fails("dret merge old.dret t.dret -o x", &["t.dret: the taxonomies conflict", "--taxonomy"]);
    scratch.ok("dret merge old.dret t.dret --taxonomy taxonomy -o x; dret merge t.dret t.dret -o y; cmp x y");

    let merge = "dret merge old.dret --taxonomy taxonomy -o x";
    scratch.says(
        &format!("rm taxonomy/merged.dmp; {merge}"),
        &["keep their old lineage: 1, such as `beta` with 12", "--taxids"],
    );
    assert!(
        scratch
            .ok("dret assign x refs/beta.fa --criterion score --format none --report -")
            .contains("12\t        Kin beta")
    );
    scratch.ok(&format!("{merge} --taxids <(echo beta 13); cmp x t.dret"));
    scratch.ok(&format!(
        "{merge} --allow-missing-taxids; {BUILD_WITH_TAXA} --allow-missing-taxids; cmp x t.dret"
    ));
    let misnamed = "mkdir new; cp gamma.fa new/alpha.fa; dret add old.dret new --taxonomy taxonomy --taxids <(echo alpha 20) -o x";
    scratch.fails(misnamed, &["`alpha` is given both 11 (Novum alpha) and 20"]);
}

#[test]
fn a_newer_table_of_lineages_replaces_the_stored_ones() {
    let scratch = with_clean_indexes();
    let table =
        assemblies().map(|assembly| format!("{}\t{}\n", assembly.accession, assembly.lineage())).concat();
    scratch.write("old", &table);
    scratch.write("new", table.replace("f__F;g__Kin", "f__E;g__Kin"));
    for group in ["", "--group species"] {
        let build = format!("dret build assemblies {group} --taxonomy");
        scratch.ok(&format!("{build} old -o x; {build} new -o y; if cmp x y; then exit 1; fi; dret merge x --taxonomy new -o x; cmp x y"));
        scratch.ok(&format!(
            "{build} old -o x --exclude '*12.2*' --exclude '*13.1*' --exclude '*14.1*'
                             dret add x assemblies {group} --taxonomy new --exclude '*11.1*' -o x; cmp x y"
        ));
    }
}

#[test]
fn an_update_waits_for_another_and_keeps_the_permissions() {
    let scratch = collection();
    scratch.ok("chmod 600 i.dret; mkfifo slow.fa; cp refs/beta.fa quick.fa");
    let mut first = scratch.command("dret add i.dret slow.fa -o i.dret --quiet").spawn().unwrap();
    // Opening the pipe returns once the first update has read the index, and waits for its references.
    let mut pipe = std::fs::File::create(scratch.path("slow.fa")).unwrap();
    let mut second = scratch.command("dret add i.dret quick.fa -o i.dret 2> told").spawn().unwrap();
    while !std::fs::read_to_string(scratch.path("told"))
        .is_ok_and(|told| told.contains("waiting for another update"))
    {
        assert_eq!(second.try_wait().unwrap(), None);
        std::thread::sleep(Duration::from_millis(10));
    }
    std::io::Write::write_all(&mut pipe, b">r\nGATTACA\n").unwrap();
    drop(pipe);
    assert!(first.wait().unwrap().success() && second.wait().unwrap().success());
    assert_eq!(documents(&scratch, "i.dret"), ["alpha", "beta", "gamma", "slow", "quick"]);
    assert_eq!(scratch.ok("stat -c %a i.dret"), "600\n");

    let overtaken = "dret add i.dret slow.fa -o i.dret & exec 3> slow.fa; dret build refs -o i.dret; cat quick.fa >&3; exec 3>&-; wait $!";
    scratch.fails(overtaken, &["i.dret: the index was replaced"]);
}

#[test]
fn an_extracted_folder_builds_the_same_index() {
    let scratch = with_clean_indexes();
    let long = "é".repeat(200);
    scratch.write("names", format!("Kin alpha\tz/5%\nKin beta\t.hidden\nOther gamma\t{long}\n"));
    scratch.ok("dret merge species.dret --rename names -o x; dret extract x --out-dir out; dret build out --taxonomy taxonomy -o y; cmp x y");
    scratch.ok("rm out/%2Ehidden.fa; cp refs/alpha.fa out; dret build out -o y");
    assert_eq!(documents(&scratch, "y"), ["z/5%", &long, "alpha"]);
    scratch.fails("echo x >> out/.dret-documents; dret build out -o y", &["out/.dret-documents: line 4"]);
}

#[test]
fn a_new_name_is_never_cut_at_a_comma() {
    let scratch = collection();
    let rename = |rows: &str| format!("printf '{rows}' > t; dret merge i.dret --rename t -o x");
    for header in ["", r"old,new\n"] {
        let rows = format!(r"{header}beta,B\nalpha,E. coli, K-12\n");
        scratch.fails(&rename(&rows), &["`K-12` belongs to no column", "double quotes"]);
    }
    scratch.ok(&rename(r#"old,new,note\nalpha,"E. coli, K-12",a strain\n"#));
    assert_eq!(documents(&scratch, "x")[0], "E. coli, K-12");
    scratch.says(&rename("alpha,E.\u{a0}coli"), &["line 1", "no-break space"]);
    scratch.fails(&rename(r"alpha,A\nbeta,\n"), &["line 2: the row has no new name"]);
}

#[test]
fn adding_warns_of_regrouped_documents_and_of_genomes_that_are_there_already() {
    let scratch = with_clean_indexes();
    let (last, twice) = ("assemblies/GCF_000111014.1.fa", "stored twice: 1, such as");
    scratch
        .ok("dret remove assemblies.dret GCF_000111014.1 -o a; dret remove species.dret 'Other gamma' -o s");
    let add =
        |index: &str| format!("dret add {index} {last} {TAXA} --group species -o x -q; cmp x species.dret");
    let regrouped =
        "--group species also renames or joins: 3, such as `GCF_000000011.1`, which goes into `Kin alpha`";
    scratch.says(&add("a"), &[regrouped]);
    assert_eq!(scratch.ends(&add("s"), 0, &[]).err, "");

    scratch.says(&format!("dret add species.dret {last} {TAXA} --group species -o x -q"), &[twice, last]);
    scratch.says("cp refs/beta.fa GCA_000111014.2.fa; dret add assemblies.dret GCA* -o x -q", &[twice]);
    scratch.says("dret add i.dret refs/beta.fa -o x -q", &[twice]);
    scratch.says("dret merge a s -o x -q", &["stored twice: 2, such as `Kin alpha` from s"]);
}
