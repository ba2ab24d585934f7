"""Merges the shards as a tree into one file, and verifies it."""

INDEX = OUT / "index.dret"
EVIDENCE = []


def part(first, last):
    return OUT / "parts" / (f"shard-{first}.dret" if first == last else f"merge-{first}-{last}.dret")


def merge_inputs(wildcards):
    ranges = plan.subtrees(int(wildcards.first), int(wildcards.last), int(config["merge_width"]))
    return [part(*shards) for shards in ranges]


rule merge:
    input:
        merge_inputs,
    output:
        temp(OUT / "parts" / "merge-{first}-{last}.dret"),
    log:
        OUT / "logs" / "merge-{first}-{last}.log",
    threads: int(config["threads"])
    resources:
        mem_mb=memory("merge_mem_mb"),
    shell:
        "{DRET:q} merge {input:q}" + WRITING


rule index:
    input:
        parts=[part(*shards) for shards in ROOTS],
    output:
        OUT / "index.dret",
    log:
        OUT / "logs" / "index.log",
    params:
        methods=config["methods"],
    threads: int(config["threads"])
    resources:
        mem_mb=memory("merge_mem_mb"),
    shell:
        "{DRET:q} merge {input.parts:q} --methods {params.methods:q}" + WRITING


rule verify:
    input:
        rules.index.output,
    output:
        touch(OUT / "index.verified"),
    log:
        OUT / "logs" / "verify.log",
    params:
        options=config["verify_options"],
    resources:
        mem_mb=memory("merge_mem_mb"),
    shell:
        "{INSPECT:q} verify {input:q} {params.options} >{log:q} 2>&1"
