"""Leaves the shards in a folder, and runs each sample against each shard as a job of its own."""

import shutil

INDEX = OUT / "shards"
# Shards are taken in byte order of name.
NUMBERS = [f"{number:05}" for number in range(len(SHARDS))]
EVIDENCE = expand(OUT / "parts" / "evidence" / "{sample}-{shard}", sample=SAMPLES, shard=NUMBERS)


def sample_rows(wildcards):
    return SAMPLES[wildcards.sample]


def link_evidence(folders):
    """Gathers the files of all jobs in one folder, as links."""
    joined = OUT / "parts" / "evidence" / "all"
    shutil.rmtree(joined, ignore_errors=True)
    joined.mkdir()
    for file in (file for folder in folders for file in Path(folder).glob("*.evidence")):
        (joined / file.name).symlink_to(file.absolute())
    return str(joined)


wildcard_constraints:
    sample=r"[0-9a-f]+",


use rule build_shard as build_kept_shard with:
    output:
        INDEX / "shard-{shard}.dret",
    params:
        alphabet=config["alphabet"],
        taxonomy=taxonomy,
        methods=config["methods"],


rule verify_shard:
    input:
        rules.build_kept_shard.output,
    output:
        touch(OUT / "parts" / "shard-{shard}.verified"),
    log:
        OUT / "logs" / "verify-{shard}.log",
    params:
        options=config["verify_options"],
    resources:
        mem_mb=memory("build_mem_mb"),
    shell:
        "{INSPECT:q} verify {input:q} {params.options} >{log:q} 2>&1"


# A shard that is left from a longer manifest would count as a part of the index.
rule remove_old_shards:
    input:
        shards=expand(rules.build_kept_shard.output, shard=NUMBERS),
        verified=expand(rules.verify_shard.output, shard=NUMBERS),
    output:
        touch(OUT / "index.verified"),
    localrule: True
    run:
        for old in set(INDEX.glob("shard-*.dret")) - set(map(Path, input.shards)):
            old.unlink()
        # Opening the folder shows whether the shards fit together.
        shell("{DRET:q} count {INDEX:q} A --quiet >/dev/null")


rule sample_sheet:
    output:
        OUT / "parts" / "sample-{sample}.tsv",
    params:
        rows=lambda wildcards: repr(sample_rows(wildcards)),
        state=lambda wildcards: changes.state(Path(path) for row in sample_rows(wildcards) for path in row[1:] if path),
    localrule: True
    run:
        plan.write_table(Path(output[0]), [plan.SHEET_HEADER, *sample_rows(wildcards)])


rule gather_evidence:
    input:
        sheet=rules.sample_sheet.output,
        verified=rules.remove_old_shards.output,
    output:
        directory(OUT / "parts" / "evidence" / "{sample}-{shard}"),
    log:
        OUT / "logs" / "evidence-{sample}-{shard}.log",
    params:
        command=COMMAND,
        options=OPTIONS,
        # Only the version of dret that wrote evidence reads it.
        program=changes.state([Path(shutil.which(DRET) or DRET)]),
    threads: int(config["threads"])
    resources:
        mem_mb=memory("build_mem_mb"),
    shell:
        "{DRET:q} {params.command} {INDEX:q} --samples {input.sheet:q} --out-dir {output:q} --evidence {output:q}"
        " --shard shard-{wildcards.shard}.dret {params.options} --threads {threads} 2>{log:q}"
