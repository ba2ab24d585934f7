# The defaults. Override them with `--config KEY=VALUE` or `--configfile FILE`.

# Tab-separated rows of document, path and optionally taxid. Required.
manifest: null
# NCBI's dump, as a folder or taxdump.tar.gz, for the manifest's taxids.
taxonomy: null
# A table of sample, reads and optionally mates. Without it, only the index is built.
samples: null
# What is done with the samples: assign or profile.
command: assign
out_dir: results

# dna, protein or text. It is not detected, since every shard must get the same.
alphabet: dna
# As `--methods` takes them. Only the last merge builds them, or with `merge: no` each shard.
methods: pdl
verify_options: ""
assign_options: ""
profile_options: ""

# The symbols in a shard, as estimated from the sizes of its files.
shard_symbols: 1000000000
# With `no`, the shards stay in a folder, and each sample is run against each shard as a job of its own.
merge: yes
# The indexes that one job merges.
merge_width: 8

# For each job. A job that is tried again gets twice the memory.
threads: 4
build_mem_mb: 8000
merge_mem_mb: 16000
# Temporary files; by default beside each job's output.
tmp_dir: null
# The folder of dret and dret-inspect; by default they are on PATH.
bin_dir: null
