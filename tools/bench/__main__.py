"""Reruns the paper's experiment: every method's size against its time per pattern."""

import argparse
import sys
import tempfile
from pathlib import Path

import concat
import patterns
from measure import BenchError, Programs, Result
from report import markdown_table, svg_plot, tsv_table


def run_collection(programs: Programs, options: argparse.Namespace) -> dict[str, list[Result]]:
    """One panel for each set of patterns."""
    index = options.work / f"{options.name}.dret"
    if not programs.is_reusable(index, options.inputs):
        programs.build(options.inputs, index)
    if options.patterns:
        sets = {path.stem: path.read_bytes().splitlines() for path in options.patterns}
    else:
        sets = patterns.draw(programs.extract(index), programs.alphabet(index), options.seed)
    panels = {f"{options.name}, {name}": lines for name, lines in sets.items()}
    return {title: programs.measure(index, title, lines, options.seconds) for title, lines in panels.items()}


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
            index = options.work / f"{options.name}-{documents}-{rate}-{recipe.digest()}.dret"
            if not programs.is_reusable(index, []):
                with tempfile.TemporaryDirectory(dir=options.work) as folder:
                    recipe.write(Path(folder))
                    programs.build([Path(folder), "--alphabet", "text"], index)
            results = programs.measure(index, f"{title}, rate {rate}", words, options.seconds)
            panels.setdefault(title, []).extend(results)
    return panels


def positive(text: str) -> int:
    if int(text) < 1:
        raise ValueError(text)
    return int(text)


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
    add("--seconds", type=float, default=0.5, help="least CPU time of a timed run (default: 0.5)")
    add("--seed", type=int, default=1)

    top = argparse.ArgumentParser(prog="tools/bench", description=__doc__)
    commands = top.add_subparsers(required=True)
    own = commands.add_parser("collection", parents=[common], help="measure a collection of your own")
    own.set_defaults(run=run_collection)
    own.add_argument("inputs", type=Path, nargs="+", help="as for `dret build`")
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
    add("--documents", type=positive, nargs="+", default=[10, 100])
    add("--rates", type=probability, nargs="+", default=[0.001, 0.003, 0.01, 0.03])
    add("--versions", type=positive, default=10_000, help="in all documents together (default: 10000)")
    add("--length", type=positive, default=10_000, help="symbols in a version (default: 10000)")
    return top


def main() -> int:
    options = parser().parse_args()
    if options.run is run_collection:
        options.name = options.name or options.inputs[0].resolve().stem
    else:
        options.name = options.name or "concat"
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
    print(markdown_table(results))
    return 0


if __name__ == "__main__":
    sys.exit(main())
