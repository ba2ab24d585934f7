"""Runs the workflow on a small collection. It needs snakemake, dret and dret-inspect on PATH."""

import gzip
import os
import random
import subprocess
from pathlib import Path

import pytest

import genera
import plan

SNAKEFILE = Path(__file__).with_name("Snakefile")
# Otherwise Snakemake starts itself again for each job that is written in Python, which takes seconds.
IN_THREADS = ["--force-use-threads"]
# Documents come back in later shards, out of the order of their names, and one has no taxid.
ROWS = [("zeta", 3), ("with space", 2), ("zeta", ""), ("alpha", ""), ("with space", 2)]


def write_inputs(folder):
    draw = random.Random(1)
    genomes = {name: draw.choices("ACGT", k=3000) for name, _ in ROWS}
    (folder / "my refs").mkdir()
    lines = []
    for number, (name, taxid) in enumerate(ROWS):
        strain = "".join(draw.choice("ACGT") if draw.random() < 0.01 else base for base in genomes[name])
        (folder / f"my refs/{number}.fa").write_text(f">strain{number}\n{strain}\n")
        lines.append(f"{name}\t{number}.fa\t{taxid}\n")
    (folder / "my refs/manifest.tsv").write_text("".join(lines))
    (folder / "taxonomy").mkdir()
    nodes = "".join(f"{taxid}\t|\t1\t|\tspecies\t|\n" for taxid in (1, 2, 3))
    names = "".join(f"{taxid}\t|\ttaxon {taxid}\t|\t\t|\tscientific name\t|\n" for taxid in (1, 2, 3))
    (folder / "taxonomy/nodes.dmp").write_text(nodes)
    (folder / "taxonomy/names.dmp").write_text(names)
    for sample, name in (("one", "alpha"), ("two", "zeta")):
        reads = (f">r{start}\n{''.join(genomes[name][start : start + 200])}\n" for start in (0, 900, 1800))
        (folder / f"{sample}.fa").write_text("".join(reads))
    (folder / "samples.tsv").write_text("one\tone.fa\ntwo\ttwo.fa\n")


def snakemake(folder, *changed):
    config = ["manifest=my refs/manifest.tsv", "taxonomy=taxonomy", "samples=samples.tsv", "methods=all"]
    config += ["shard_symbols=4000", "merge_width=2", "threads=1", "verify_options=--deep"]
    command = [
        "snakemake",
        "-s",
        SNAKEFILE,
        "--cores",
        "2",
        "--keep-going",
        *IN_THREADS,
        "--config",
        *config,
        *changed,
    ]
    return subprocess.run(command, cwd=folder, capture_output=True, text=True, check=False)


def test_it_resumes_after_a_failed_job_and_gives_the_plain_builds_bytes(tmp_path):
    write_inputs(tmp_path)
    last, results = tmp_path / "my refs/4.fa", tmp_path / "results"
    whole = last.read_bytes()
    last.write_bytes(gzip.compress(whole, compresslevel=0)[:-100])
    assert snakemake(tmp_path).returncode != 0
    assert "cut short" in (results / "logs/shard-4.log").read_text()
    assert not (results / "index.dret").exists()
    finished = {log: log.stat().st_mtime_ns for log in results.glob("logs/*") if log.name != "shard-4.log"}
    assert len(finished) == 4 + 3

    last.write_bytes(whole)
    resumed = snakemake(tmp_path)
    assert resumed.returncode == 0, resumed.stderr
    assert {log: log.stat().st_mtime_ns for log in finished} == finished

    plain = ["dret", "build", "--manifest", "my refs/manifest.tsv", "--taxonomy", "taxonomy"]
    subprocess.run([*plain, "--methods", "all", "-o", "plain.dret"], cwd=tmp_path, check=True)
    assert (results / "index.dret").read_bytes() == (tmp_path / "plain.dret").read_bytes()
    assert (results / "index.verified").exists()
    assert not list(results.glob("parts/*.dret"))
    counts = (results / "samples/counts.tsv").read_text().splitlines()
    assert counts == ["sample\tzeta\twith space\talpha", "one\t0\t0\t3", "two\t3\t0\t0"]


def test_it_runs_again_for_new_reads_a_new_taxonomy_or_a_deleted_output(tmp_path):
    write_inputs(tmp_path)
    samples = tmp_path / "results/samples"

    def run():
        result = snakemake(tmp_path, "shard_symbols=1e9", "methods=pdl")
        assert result.returncode == 0, result.stderr
        return result.stderr

    def replace_with_older_date(name, old, new):
        (tmp_path / name).write_text((tmp_path / name).read_text().replace(old, new))
        os.utime(tmp_path / name, (1, 1))

    run()
    replace_with_older_date("taxonomy/names.dmp", "taxon 3", "renamed")
    run()
    assert "renamed" in (samples / "two.report").read_text()

    untouched = (samples / "two.report").stat().st_mtime_ns
    replace_with_older_date("one.fa", ">r900\n", "")
    run()
    assert "one\t0\t0\t2" in (samples / "counts.tsv").read_text()
    (samples / "one.report").unlink()
    run()
    assert (samples / "one.report").exists()
    assert (samples / "two.report").stat().st_mtime_ns == untouched
    assert "Nothing to be done" in run()


def test_unmerged_shards_give_the_plain_profiles_and_keep_a_genus_together(tmp_path):
    write_inputs(tmp_path)
    config = ["command=profile", "merge=no", "methods=pdl", "profile_options=--all --calls calls.tsv"]
    old = tmp_path / "results/shards/shard-00007.dret"
    old.parent.mkdir(parents=True)
    old.write_text("left from a longer manifest")
    result = snakemake(tmp_path, *config, "shard_symbols=10000")
    assert result.returncode == 0, result.stderr
    assert sorted(path.name for path in old.parent.iterdir()) == ["shard-00000.dret", "shard-00001.dret"]
    assert len(list(tmp_path.glob("results/logs/evidence-*"))) == 2 * 2

    for plain in (
        ["build", "--manifest", "my refs/manifest.tsv", "--taxonomy", "taxonomy", "-o", "plain.dret"],
        [
            "profile",
            "plain.dret",
            "--samples",
            "samples.tsv",
            "--out-dir",
            "plain",
            "--all",
            "--calls",
            "calls.tsv",
        ],
    ):
        subprocess.run(["dret", *plain], cwd=tmp_path, check=True)
    ours, theirs = (
        {path.name: path.read_text() for path in (tmp_path / folder).glob("*.*") if path.is_file()}
        for folder in ("results/profiles", "plain")
    )
    assert ours == theirs
    assert "taxon 3" in "".join(ours.values())


def test_a_genus_is_cut_only_if_it_does_not_fit(tmp_path):
    (tmp_path / "ten").write_text("A" * 10)
    taxa = [(1, 1, "no rank"), (5, 1, "genus"), (6, 5, "species"), (7, 6, "strain"), (8, 5, "species")]
    (tmp_path / "nodes.dmp").write_text(
        "".join(f"{taxid}\t|\t{parent}\t|\t{rank}\t|\n" for taxid, parent, rank in taxa)
    )
    rows = [("a", 7), ("Big_x", ""), ("b", 8), ("Big_y", ""), ("Big_x", ""), ("Big_y", ""), ("c", "")]
    (tmp_path / "table").write_text("".join(f"{name}\tten\t{taxid}\n" for name, taxid in rows))
    shards = genera.cut_into_shards(tmp_path / "table", 30, tmp_path)
    assert [[row.document for row in rows] for rows in shards] == [
        ["a", "b"],
        ["Big_x"] * 2,
        ["Big_y", "Big_y", "c"],
    ]


@pytest.mark.parametrize("width", [2, 3, 8])
def test_the_tree_takes_every_shard_once_and_in_order(width):
    def leaves(first, last):
        inputs = plan.subtrees(first, last, width)
        assert first == last or 2 <= len(inputs) <= width
        return [first] if first == last else [leaf for shards in inputs for leaf in leaves(*shards)]

    for count in range(1, 80):
        assert leaves(0, count - 1) == list(range(count))


def test_empty_files_get_no_shard_of_their_own(tmp_path):
    for name, size in (("empty", 0), ("large", 50)):
        (tmp_path / name).write_text("A" * size)
    (tmp_path / "table").write_text("document\tpath\na\tempty\nb\tlarge\nc\tempty\nd\tlarge\n")
    shards = plan.cut_into_shards(tmp_path / "table", 10)
    assert [[row.document for row in rows] for rows in shards] == [["a", "b", "c"], ["d"]]


@pytest.mark.parametrize(("text", "cause"), [("a,b.fa", "tabs"), ("a\tb.fa", "not exist"), ("#", "no rows")])
def test_a_bad_manifest_is_refused_before_any_job(tmp_path, text, cause):
    (tmp_path / "table").write_text(text)
    with pytest.raises(plan.PlanError, match=cause):
        plan.cut_into_shards(tmp_path / "table", 10)
