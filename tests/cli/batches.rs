//! `--samples`: a bad sample costs only itself, a rerun skips what is done, and the tables tell the truth.

use crate::made_up::{collection, fastq, genomes, reads};
use crate::scratch::Scratch;

const RUN: &str = "dret assign i.dret --samples sheet --out-dir o";

fn three_samples() -> Scratch {
    let (scratch, reads) = (collection(), reads());
    for (name, reads) in [("a", &reads[..]), ("b", &reads[..2]), ("c", &reads[3..])] {
        scratch.write(&format!("{name}.fq"), fastq(reads));
    }
    scratch.write("sheet", "a,a.fq\nb,b.fq\nc,c.fq\n");
    scratch
}

/// The samples that a run says it skipped.
fn skipped(scratch: &Scratch, script: &str) -> String {
    let told = scratch.ends(script, 0, &[]).err;
    told.lines()
        .filter_map(|line| line.strip_prefix("dret: ")?.strip_suffix(": skipped, since it is up to date"))
        .collect()
}

#[test]
fn a_bad_sample_is_reported_and_the_others_finish() {
    for (damage, cause) in
        [("echo @cut >> b.fq", "b.fq: line 9"), ("rm b.fq", "sheet: line 2: b.fq: No such file")]
    {
        let scratch = three_samples();
        scratch.fails(
            &format!("{damage}; {RUN}"),
            &[&format!("sample `b`: {cause}"), "1 of 3 samples failed: `b`"],
        );
        assert_eq!(
            scratch.text("o/totals.tsv"),
            "sample\tstatus\treads\tassigned\tunassigned\na\tdone\t5\t4\t1\nb\tfailed\tNA\tNA\tNA\nc\tdone\t2\t1\t1\n"
        );
        assert_eq!(scratch.text("o/counts.tsv"), "sample\talpha\tbeta\tgamma\na\t1\t1\t1\nc\t0\t0\t1\n");
        assert_eq!(
            scratch.ok("cd o; echo [abc].*"),
            "a.reads.tsv a.report a.summary.tsv c.reads.tsv c.report c.summary.tsv\n"
        );

        scratch.write("b.fq", fastq(&reads()[..2]));
        assert_eq!(skipped(&scratch, &format!("{RUN} --resume")), "ac");
        scratch.ok("dret assign i.dret --samples sheet --out-dir fresh; diff -r -x .dret o fresh");
    }
}

#[test]
fn resume_runs_again_whatever_has_changed() {
    let scratch = three_samples();
    scratch.ok(RUN);
    for (change, options, expected) in [
        (":", "--resume -t 1", "abc"),
        (":", "", ""),
        ("cat c.fq >> a.fq", "--resume", "bc"),
        ("rm o/b.report", "--resume", "ac"),
        ("echo >> o/c.summary.tsv", "--resume", "ab"),
        ("echo '{' > o/.dret/assign/a.json", "--resume", "bc"),
        ("sed -i s/b.fq/c.fq/ sheet", "--resume", "ac"),
        (":", "--resume -k 25", ""),
        (":", "--resume -k 25 --header", ""),
        ("dret build refs/alpha.fa -o i.dret", "--resume -k 25 --header", ""),
    ] {
        assert_eq!(skipped(&scratch, &format!("{change}; {RUN} {options}")), expected, "{change} {options}");
    }
}

#[test]
fn no_file_of_an_earlier_run_passes_for_a_new_one() {
    let scratch = three_samples();
    let report = scratch.ok(&format!("{RUN}; cat o/b.report"));
    scratch.fails(&format!("echo @cut >> b.fq; {RUN} -k 25"), &["o/b.report", "renamed to o/b.report.stale"]);
    assert!(!scratch.path("o/b.report").exists() && scratch.text("o/b.report.stale") == report);

    scratch.write("sheet", "a,a.fq\n");
    scratch.says(RUN, &["do not describe these files of an earlier run: o/c.reads.tsv, o/c.report"]);
    // If no sample can be found, the disk is likelier to be missing than the data.
    scratch.fails(&format!("rm a.fq; {RUN}"), &["no sample can be read"]);
    assert!(scratch.path("o/a.report").exists() && scratch.path("o/counts.tsv").exists());
}

#[test]
fn a_batch_at_work_has_no_tables_and_keeps_others_out() {
    let scratch = three_samples();
    scratch.ok(&format!("{RUN}; mv b.fq saved; mkfifo b.fq"));
    // Opening the pipe for writing waits until the batch has come to its second sample.
    let script = format!("{RUN} -k 25 & exec 3> b.fq; {RUN} || echo refused; kill -9 $!; wait; echo o/*.tsv");
    let told = scratch.says(&script, &["another batch is writing to this folder"]);
    assert!(told.starts_with("refused\n") && !told.contains("counts") && !told.contains("totals"), "{told}");
    assert_eq!(skipped(&scratch, &format!("mv saved b.fq; {RUN} -k 25 --resume")), "a");
}

#[test]
fn a_folder_holds_the_results_of_one_command() {
    let scratch = three_samples();
    let run = |command: &str| format!("dret {command} i.dret --samples sheet --out-dir o");
    let commands = ["assign", "profile", "filter"];
    for first in commands {
        // The hidden receipts of the command before stay, and do not count without their files.
        scratch.ok(&format!("rm -rf o/* before; {0}; {0}; cp -a o before", run(first)));
        // As it is, without the totals of a finished batch, and as a copy of its visible files.
        for change in [":", "rm o/totals.tsv", "rm o/*; cp before/* o"] {
            scratch.ok(change);
            for second in commands.into_iter().filter(|&second| second != first) {
                scratch.fails(&run(second), &["o: the folder holds the results of another command"]);
            }
        }
        scratch.ok("diff -r -x .dret before o");
    }
    // Earlier releases wrote neither totals nor receipts.
    scratch.fails(
        &format!("rm -r o; {RUN}; rm -r o/.dret o/totals.tsv; {}", run("profile")),
        &["o/estimates.tsv"],
    );
    scratch.ok(RUN);
}

#[test]
fn resume_repeats_the_warnings_of_a_finished_sample() {
    let scratch = three_samples();
    let warning = "warning: b: 100% of the reads are shorter than k";
    scratch.says(&format!("{RUN} -k 500"), &[warning]);
    scratch.says(&format!("{RUN} -k 500 --resume"), &[warning, "b: skipped"]);
}

#[test]
fn names_reach_a_spreadsheet_as_text() {
    let (scratch, [alpha, ..]) = (collection(), genomes());
    for name in ["=1+1", "+a", "-b", "@c", "\"d", "e=f"] {
        scratch.write(&format!("odd/{name}.fa"), format!(">x\n{alpha}\n"));
    }
    scratch.write("one.fq", fastq(&[("=read".into(), alpha[..50].into())]));
    scratch.write("sheet", "=s,one.fq\n");
    scratch.ok(&format!("dret build odd -o i.dret; {RUN}"));
    let names = "%22d\t%2Ba\t%2Db\t%3D1+1\t%40c\te=f\n";
    assert_eq!(scratch.ok("cut -f1 o/=s.summary.tsv | paste -s"), names);
    assert_eq!(scratch.ok("head -1 o/estimates.tsv | cut -f2-"), names);
    assert_eq!(
        scratch.ok("tail -qn1 o/counts.tsv o/estimates.tsv o/totals.tsv | cut -f1"),
        "%3Ds\n".repeat(3)
    );
    assert_eq!(scratch.text("o/=s.reads.tsv"), "=read\t6\t\"d,+a,-b,=1+1,@c,e=f\n");
}
