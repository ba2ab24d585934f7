//! Manifests, taxids, sample sheets and taxonomy dumps, as people and spreadsheets save them.

use crate::assigning::REPORT;
use crate::made_up::{BUILD_WITH_TAXA, collection, resaved};

/// Other forms of a tab-separated table.
fn forms(header: &str, body: &str) -> Vec<(&'static str, Vec<u8>)> {
    let full = format!("{header}\n{body}");
    let each_row =
        |change: &dyn Fn(&str) -> String| full.lines().map(|row| change(row) + "\n").collect::<String>();
    let reversed = |row: &str| row.rsplit('\t').collect::<Vec<_>>().join("\t");
    let texts = [
        ("no header", body.to_owned()),
        ("commas", full.replace('\t', ",")),
        ("semicolons, no header", body.replace('\t', ";")),
        ("spaces after commas", full.replace('\t', ", ")),
        ("quoted", each_row(&|row| format!("\"{}\"", row.replace('\t', "\",\"")))),
        ("capitals", format!("{}\n{body}", header.to_uppercase())),
        ("title", format!("Our study, March\t\t\n\t\t\n{full}")),
        ("title, no header", format!("Our study\n{body}")),
        ("comments", format!("# made by a script\n# version 2\n{full}")),
        ("header as a comment", format!("#{full}")),
        ("Excel's hint", format!("sep=;\n{}", full.replace('\t', ";"))),
        ("empty rows", each_row(&|row| format!("{}\n,,", row.replace('\t', ",")))),
        ("extra column", each_row(&|row| format!("{row}\tsome remark"))),
        ("empty first column", each_row(&|row| format!("\t{row}"))),
        ("other order", each_row(&reversed)),
    ];
    texts.into_iter().map(|(kind, text)| (kind, text.into())).chain(resaved(&full)).collect()
}

#[test]
fn manifests_give_the_same_index() {
    let scratch = collection();
    scratch.ok(BUILD_WITH_TAXA);
    let body = "alpha\t../refs/alpha.fa\t11\nbeta\t../refs/beta.fa\t12\ngamma\t../refs/gamma.fa\t21\n";
    for (kind, bytes) in forms("document\tpath\ttaxid", body) {
        scratch.write("lists/m", bytes);
        scratch.ok(&format!(
            "dret build --manifest lists/m --taxonomy taxonomy -o x; cmp t.dret x >&2 # {kind}"
        ));
    }
}

#[test]
fn taxids_give_the_same_index() {
    let scratch = collection();
    scratch.ok(&format!("{BUILD_WITH_TAXA}; mv t.dret clean"));
    for (kind, bytes) in forms("document\ttaxid", &scratch.text("taxids.tsv")) {
        scratch.write("taxids.tsv", bytes);
        scratch.ok(&format!("{BUILD_WITH_TAXA}; cmp t.dret clean >&2 # {kind}"));
    }
}

#[test]
fn sample_sheets_give_the_same_counts() {
    let scratch = collection();
    // The mates are swapped about, so that a run without them would give other counts.
    scratch.ok("head -8 reads.fq > 1.fq; (sed -n 9,12p reads.fq; head -4 reads.fq) > 2.fq");
    for (kind, bytes) in forms("sample\treads\tmates", "s1\t1.fq\t2.fq\ns2\t2.fq\t1.fq\n") {
        scratch.write("sheet", bytes);
        let counts = scratch
            .ok("dret assign i.dret --samples sheet --out-dir o --ignore-mate-names; cat o/counts.tsv");
        assert_eq!(counts, "sample\talpha\tbeta\tgamma\ns1\t1\t0\t0\ns2\t1\t0\t0\n", "{kind}");
    }
}

#[test]
fn rows_of_one_name_join() {
    let scratch = collection();
    scratch.write("m", "\"x, y\",refs/alpha.fa\nz,refs/gamma.fa\n\"x, y\",refs/beta.fa\nz,refs/gamma.fa\n");
    scratch.says("dret build --manifest m -o x", &["refs/gamma.fa is given again for `z`"]);
    assert_eq!(scratch.ok("dret extract x 'x, y' | grep '>'"), ">alpha_1\n>beta_1\n");
}

#[test]
fn a_doubtful_table_is_refused_with_its_line() {
    let scratch = collection();
    let manifests = [
        ("a\trefs/alpha.fa\nb\trefs/missing.fa\n", "line 2: refs/missing.fa"),
        ("a\trefs/missing.fa\nb\trefs/beta.fa\n", "line 1: refs/missing.fa"),
        ("a,refs/alpha.fa\nb\trefs/beta.fa\n", "line 1"),
        ("a\trefs/alpha.fa\n\trefs/beta.fa\n", "line 2: the row has no document"),
        ("a,refs/alpha.fa\n\"b,refs/beta.fa\n", "line 2: a quote opens"),
        ("a\trefs/alpha.fa\t11\na\trefs/beta.fa\t12\n", "line 2: conflicting taxids"),
        ("a\trefs/alpha.fa\t1.280\n", "line 1: `1.280` is not a taxid"),
        // A spreadsheet may have rounded it.
        ("a\trefs/alpha.fa\t1.28E+03\n", "line 1: `1.28E+03` is not a taxid"),
        ("document\tpath\n", "the table has no rows"),
        ("PK\x03\x04", "this seems to be a zip archive or an Excel workbook"),
    ];
    for (text, cause) in manifests {
        scratch.write("m.tsv", text);
        scratch.fails("dret build --manifest m.tsv -o x", &[&format!("m.tsv: {cause}")]);
    }
}

#[test]
fn dumps_old_and_new_give_the_same_report() {
    let scratch = collection();
    scratch.write("taxonomy/merged.dmp", "99\t|\t12\t|\n");
    for change in [
        "sed -i s/12/99/ taxids.tsv",
        "sed -i s/domain/superkingdom/ taxonomy/nodes.dmp",
        "sed -i 's/\\t|$//' taxonomy/*",
        "sed -i 's/$/\\r/' taxonomy/*",
        "gzip taxonomy/*",
    ] {
        let command =
            format!("{change}; {BUILD_WITH_TAXA}; dret assign t.dret reads.fq --format none --report -");
        assert_eq!(scratch.ok(&command), REPORT, "{change}");
    }
}

#[test]
fn an_unknown_taxid_or_a_cycle_is_refused() {
    let scratch = collection();
    scratch.fails(
        &format!("sed -i s/12/77/ taxids.tsv; {BUILD_WITH_TAXA}"),
        &["nodes.dmp", "`beta`", "taxid 77 is not in"],
    );
    scratch.write("taxonomy/nodes.dmp", scratch.text("taxonomy/nodes.dmp").replace("2\t|\t131", "2\t|\t11"));
    scratch.fails(BUILD_WITH_TAXA, &["nodes.dmp", "cycle"]);
}

#[test]
fn a_skipped_line_that_might_be_a_row_gets_a_warning() {
    let scratch = collection();
    for (text, lines) in [
        ("a\t\nb\t\nc\treads.fq\n", &[1, 2][..]),
        ("name,file\n#1,reads.fq\n#2,gone.fq\nc,reads.fq\n", &[2, 3]),
        ("#1,reads.fq\n#2,reads.fq\nc,reads.fq\n#4,reads.fq\n", &[1, 2, 4]),
        ("a,gone.fq\nname,file\nc,reads.fq\n", &[1]),
        ("# made by a script\nOur study\nname,file\n# the first batch\n\"#1\",reads.fq\n", &[]),
    ] {
        scratch.write("t", text);
        for command in ["dret build --manifest t -o x", "dret assign i.dret --samples t --out-dir o"] {
            let told = scratch.ends(command, 0, &[]).err;
            let warned = (1..6).filter(|line| told.contains(&format!("warning: t: line {line}: ")));
            assert_eq!(warned.collect::<Vec<_>>(), lines, "{text}{told}");
        }
    }
    scratch.says(&format!("sed -i 's/^beta/#beta/' taxids.tsv; {BUILD_WITH_TAXA}"), &["taxids.tsv: line 2"]);
}

#[test]
fn a_row_named_like_a_heading_is_data() {
    let scratch = collection();
    for names in [["R1", "R2", "R3"], ["a", "R1", "b"], ["a", "file", "b"], ["path", "a", "reads"]] {
        scratch.write("t", names.map(|name| format!("{name}\treads.fq\n")).concat());
        let samples =
            scratch.ok("dret assign i.dret --samples t --out-dir o; tail -n +2 o/counts.tsv | cut -f1");
        let documents = scratch.ok("dret build --manifest t -o x; dret list x ACG | cut -f2");
        assert_eq!([samples, documents], [(); 2].map(|()| names.join("\n") + "\n"));
    }
    scratch.write("t", "file\tgone.fa\nb\treads.fq\n");
    scratch.fails("dret build --manifest t -o x", &["line 1: gone.fa"]);
    scratch.write("t", "sample,reads\na,reads.fq\n");
    scratch.ok("mkdir reads; dret assign i.dret --samples t --out-dir o");
}

#[test]
fn a_document_added_without_a_taxid_gets_a_warning() {
    let add = format!("{BUILD_WITH_TAXA}; dret add t.dret reads.fq -o x");
    collection().says(&add, &["without a taxid, which go under the root: 1, such as `reads`"]);
}
