"""Reruns the paper's experiment: every method's size against its time per pattern."""

import argparse
import hashlib
import math
import sys
import tempfile
from pathlib import Path

import concat
import patterns
from measure import BenchError, Effort, Programs, Result
from report import markdown_table, svg_plot, tsv_table


def index_path(options: argparse.Namespace, source: str) -> Path:
    """Named after what it is built from, so that only the right index is reused."""
    digest = hashlib.sha256(source.encode(errors="backslashreplace")).hexdigest()[:8]
    return Path(options.work, f"{options.name}-{digest}.dret")


def run_collection(programs: Programs, options: argparse.Namespace) -> dict[str, list[Result]]:
    """One panel for each set of patterns."""
    sets = {path.stem: path.read_bytes().splitlines() for path in options.patterns or []}
    arguments = [*(path.resolve() for path in options.inputs), "--alphabet", options.alphabet]
    index = index_path(options, " ".join(map(str, arguments)))
    if not programs.is_reusable(index, options.inputs):
        programs.build(arguments, index)
    sets = sets or patterns.draw(programs.extract(index), programs.alphabet(index), options.seed)
    panels = {f"{options.name}, {name}": lines for name, lines in sets.items()}
    return {title: programs.measure(index, title, lines, options.effort) for title, lines in panels.items()}


def run_concat(programs: Programs, options: argparse.Namespace) -> dict[str, list[Result]]:
    """One panel for each number of documents, with all the mutation rates in it."""
    text = concat.read_base_text(options.base)
    panels: dict[str, list[Result]] = {}
    for documents in options.documents:
        title = f"{options.name}, {documents} documents"
        bases = concat.choose_bases(text, documents, options.length, options.seed)
        words = patterns.draw(bases, "text", options.seed)["words"]
        for rate in sorted(options.rates):
            recipe = concat.Recipe(bases, max(1, options.versions // documents), rate, options.seed)
            index = index_path(options, repr(recipe))
            if not programs.is_reusable(index, []):
                with tempfile.TemporaryDirectory(dir=options.work) as folder:
                    recipe.write(Path(folder))
                    programs.build([Path(folder), "--alphabet", "text"], index)
            results = programs.measure(index, f"{title}, rate {rate:g}", words, options.effort)
            panels.setdefault(title, []).extend(results)
    return panels


def positive(text: str) -> int:
    if int(text) < 1:
        raise ValueError(text)
    return int(text)


def duration(text: str) -> float:
    if not 0 < float(text) < math.inf:
        raise ValueError(text)
    return float(text)


def probability(text: str) -> float:
    if not 0 < float(text) < 1:
        raise ValueError(text)
    return float(text)


def parser() -> argparse.ArgumentParser:
    common = argparse.ArgumentParser(add_help=False)
    add = common.add_argument
    add("--work", type=Path, required=True, help="folder for the indexes, which later runs reuse")
    add("--out", type=Path, help="folder for NAME.tsv and NAME.svg (default: the work folder)")
    add("--name", help="names the index, the outputs and the plot (default: from the input)")
    add("--bin", type=Path, help="folder of dret and dret-inspect (default: target/release, or PATH)")
    add("--seconds", type=duration, default=0.5, help="least CPU time of a timed run (default: 0.5)")
    add("--runs", type=positive, default=3, help="timed runs, of which the median counts (default: 3)")
    add("--seed", type=int, default=1, help="for patterns and mutations (default: 1)")

    top = argparse.ArgumentParser(prog="tools/bench", description=__doc__)
    commands = top.add_subparsers(required=True)
    own = commands.add_parser("collection", parents=[common], help="measure a collection of your own")
    own.set_defaults(run=run_collection)
    own.add_argument("inputs", type=Path, nargs="+", help="as for `dret build`")
    own.add_argument("--alphabet", choices=["auto", "dna", "protein", "text"], default="auto")
    own.add_argument(
        "--patterns",
        type=Path,
        nargs="+",
        help="files of one pattern a line (default: substrings of 8, 12 and 16 letters, or words)",
    )

    made = commands.add_parser("concat", parents=[common], help="generate and measure the paper's Concat")
    made.set_defaults(run=run_concat)
    add = made.add_argument
    add("base", type=Path, help="a text file or folder, from which the base documents are cut")
    add("--documents", type=positive, nargs="+", default=[10, 100], help="(default: 10 100)")
    rates = [0.001, 0.003, 0.01, 0.03]
    add("--rates", type=probability, nargs="+", default=rates, help="of mutation (default: the paper's four)")
    add("--versions", type=positive, default=10_000, help="in all documents together (default: 10000)")
    add("--length", type=positive, default=10_000, help="symbols in a version (default: 10000)")
    return top


def main() -> int:
    options = parser().parse_args()
    if options.run is run_collection:
        options.name = options.name or options.inputs[0].resolve().stem
    else:
        options.name = options.name or "concat"
    options.effort = Effort(options.seconds, options.runs)
    out = options.out or options.work
    try:
        options.work.mkdir(parents=True, exist_ok=True)
        out.mkdir(parents=True, exist_ok=True)
        panels = options.run(Programs.find(options.bin), options)
        results = [result for panel in panels.values() for result in panel]
        (out / f"{options.name}.tsv").write_text(tsv_table(results), encoding="utf-8")
        (out / f"{options.name}.svg").write_text(svg_plot(panels), encoding="utf-8")
    except (BenchError, OSError) as error:
        print(f"tools/bench: {error}", file=sys.stderr)
        return 1
    # A panel of Concat has several experiments, and so gets a table of its own.
    tables = panels.values() if options.run is run_concat else [results]
    print("\n\n".join(markdown_table(table) for table in tables))
    return 0


if __name__ == "__main__":
    sys.exit(main())
