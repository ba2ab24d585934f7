//! Failed and interrupted writes, and indexes that change while they are open.

use std::os::unix::process::ExitStatusExt;
use std::process::{Command, Stdio};
use std::time::Duration;

use crate::made_up::{Random, collection, fastq, mixed_reads};

#[test]
fn every_output_checks_its_last_write() {
    let scratch = collection();
    scratch.ok("dret build refs -o i.dret --methods r-index; mkdir out; echo s,reads.fq > sheet");
    for command in [
        "build refs",
        "list i.dret ACGT",
        "count i.dret ACGT",
        "locate i.dret ACGT",
        "extract i.dret",
        "assign i.dret reads.fq",
    ] {
        scratch.fails(&format!("dret {command} -o /dev/full"), &["/dev/full: No space left"]);
        scratch.fails(&format!("dret {command} -o - > /dev/full"), &["No space left"]);
    }
    for option in ["summary", "report", "assigned", "unassigned"] {
        scratch.fails(
            &format!("dret assign i.dret reads.fq --{option} /dev/full"),
            &["/dev/full: No space left"],
        );
    }
    for command in ["demo", "completions bash", "--help"] {
        scratch.fails(&format!("dret {command} > /dev/full"), &["standard output: No space left"]);
    }
    scratch.fails(
        "ln -s /dev/full out/counts.tsv; dret assign i.dret --samples sheet --out-dir out",
        &["counts.tsv: No space left"],
    );
}

/// A limit on the size of files stands in for a full disk.
#[test]
fn a_full_disk_leaves_the_older_file_whole() {
    let scratch = collection();
    scratch.write("many.fq", fastq(&mixed_reads(500, 1)));
    scratch.write("out", "older");
    let files = scratch.ok("ls -A");
    let last_block = (scratch.bytes("i.dret").len() - 1) / 1024;
    for (blocks, command) in
        [(1, "build refs"), (last_block, "build refs"), (1, "merge i.dret"), (1, "assign i.dret many.fq")]
    {
        scratch.fails(&format!("ulimit -f {blocks}; dret {command} -o out"), &["File too large"]);
        assert_eq!((scratch.text("out").as_str(), &scratch.ok("ls -A")), ("older", &files));
    }
}

#[test]
fn a_signal_at_any_time_leaves_a_whole_index_and_nothing_else() {
    let scratch = collection();
    scratch.write("big.fa", format!(">big\n{}\n", Random(7).bases(200_000)));
    let files = scratch.ok("dret build big.fa -o new; cp i.dret out; ls -A");
    let (older, newer, mut interrupted) = (scratch.bytes("i.dret"), scratch.bytes("new"), 0);
    for (milliseconds, signal) in
        [0, 5, 10, 20, 40, 60, 90, 130, 200].into_iter().zip(["KILL", "INT", "TERM"].iter().cycle())
    {
        scratch.write("out", &older);
        let mut build = scratch
            .command("exec env --default-signal dret build big.fa -o out")
            .stderr(Stdio::null())
            .spawn()
            .unwrap();
        std::thread::sleep(Duration::from_millis(milliseconds));
        Command::new("bash").args(["-c", &format!("kill -{signal} {}", build.id())]).status().unwrap();
        interrupted += usize::from(build.wait().unwrap().signal().is_some());
        assert!([&older, &newer].contains(&&scratch.bytes("out")));
        assert_eq!(scratch.ok("ls -A"), files);
    }
    assert!(interrupted > 0);
}

#[test]
fn ctrl_c_ends_a_run_without_its_outputs() {
    let scratch = collection();
    let files = scratch.ok("mkfifo fifo; ls -A");
    for command in ["build fifo", "assign i.dret fifo --report report"] {
        // The pipe opens once dret reads it, which is after it has made its outputs.
        let script = format!(
            "env --default-signal dret {command} -o out & exec 3> fifo; cat reads.fq >&3; kill -INT $!; wait $!"
        );
        scratch.ends(&script, 130, &[]);
        assert_eq!(scratch.ok("ls -A"), files);
    }
}

/// Counts a pattern in `i.dret`, and runs `change` between the opening of the index and the query.
fn count_during(change: &str, options: &str) -> String {
    format!(
        "mkfifo fifo; dret count i.dret -p fifo {options} & exec 3> fifo; {change}; echo ACG >&3; exec 3>&-; wait $!"
    )
}

#[test]
fn a_rebuild_does_not_harm_a_reader() {
    let scratch = collection();
    let before = scratch.ok("dret count i.dret ACG");
    assert_eq!(scratch.ok(&count_during("dret build refs/beta.fa -o i.dret", "")), before);
    assert_ne!(scratch.ok("dret count i.dret ACG"), before);
}

#[test]
fn an_index_cut_while_open_is_an_error_unless_it_is_in_memory() {
    collection().fails(&count_during(": > i.dret", ""), &["cut short while in use"]);
    let scratch = collection();
    assert_eq!(scratch.ok("dret count i.dret ACG"), scratch.ok(&count_during(": > i.dret", "--in-memory")));
}

#[test]
fn a_closed_pipe_ends_the_run_quietly() {
    let scratch = collection();
    // A lost report must not look like success.
    for (command, status) in
        [("count i.dret -p -", 0), ("assign i.dret -", 0), ("assign i.dret - --report report", 141)]
    {
        let script = format!("yes $'>r\\nACGT' | dret {command} | head -1; exit ${{PIPESTATUS[1]}}");
        let run = scratch.ends(&script, status, &[]);
        assert_eq!((run.out.lines().count(), run.err.as_str()), (1, ""));
    }
    assert!(!scratch.path("report").exists());
}
