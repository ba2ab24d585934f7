"""Drives `dret` and `dret-inspect`."""

import itertools
import json
import math
import os
import random
import resource
import shutil
import statistics
import subprocess
import sys
import tempfile
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

METHODS = (
    "pdl",
    "gcda-wt",
    "gcda-isa",
    "ilcp-wt",
    "ilcp-isa",
    "ilcp-star-wt",
    "ilcp-star-isa",
    "sada-wt",
    "sada-isa",
    "r-index",
)
COMPARED_PATTERNS = 2000


class BenchError(Exception):
    """A failure that one line explains."""


@dataclass(frozen=True)
class Result:
    experiment: str
    method: str
    bits_per_symbol: float
    microseconds: float
    patterns: int


@dataclass(frozen=True)
class Effort:
    """A time is the median of `runs` runs, each of enough patterns to last about `seconds`."""

    seconds: float
    runs: int


def run(*command: object) -> bytes:
    words = [str(word) for word in command]
    done = subprocess.run(words, capture_output=True, check=False)
    if done.returncode:
        raise BenchError(f"`{' '.join(words)}` failed: {done.stderr.decode(errors='replace').strip()}")
    return done.stdout


def child_user_seconds() -> float:
    """System time is left out: it goes on mapping the file, which holds the other nine methods too."""
    return resource.getrusage(resource.RUSAGE_CHILDREN).ru_utime


@dataclass(frozen=True)
class Programs:
    dret: Path
    inspect: Path

    @staticmethod
    def find(folder: Path | None) -> "Programs":
        release = Path(__file__).resolve().parents[2] / "target" / "release"
        dret = shutil.which("dret", path=folder or release) or (None if folder else shutil.which("dret"))
        if not dret:
            raise BenchError("dret is not there: run `cargo build --release`, or give its folder as --bin")
        return Programs(Path(dret), Path(dret).with_name("dret-inspect"))

    def info(self, index: Path) -> dict[str, Any]:
        return dict(json.loads(run(self.inspect, "info", index, "--json")))

    def alphabet(self, index: Path) -> str:
        return str(self.info(index)["alphabet"])

    def is_reusable(self, index: Path, inputs: Sequence[Path]) -> bool:
        """Whether the index is sound, has every method, and is newer than its inputs and than dret."""
        try:
            paths = [path for top in inputs for path in (top, *top.rglob("*"))]
            built = index.stat().st_mtime
            is_current = all(path.stat().st_mtime <= built for path in [self.dret, *paths])
            return is_current and set(METHODS) <= set(self.info(index)["methods"])
        except (BenchError, OSError):
            return False

    def build(self, arguments: Sequence[object], index: Path) -> None:
        print(f"building {index}", file=sys.stderr)
        run(self.dret, "build", *arguments, "--methods", "all", "-o", index)

    def extract(self, index: Path) -> Iterator[bytes]:
        """The collection, line by line."""
        with subprocess.Popen([self.dret, "extract", index], stdout=subprocess.PIPE) as process:
            yield from process.stdout or ()
        if process.returncode:
            raise BenchError(f"`dret extract {index}` failed")

    def query(self, index: Path, method: str, patterns: Sequence[bytes], keep: bool) -> tuple[float, bytes]:
        """The user CPU seconds of one process on one thread, and its output if that is to be kept."""
        with tempfile.NamedTemporaryFile(suffix=".txt") as file:
            file.write(b"\n".join(patterns) + b"\n")
            file.flush()
            options = ["--method", method, "--strand", "forward", "--threads", 1, "--quiet"]
            sink = [] if keep else ["-o", os.devnull]
            before = child_user_seconds()
            output = run(self.dret, "list", index, "--patterns", file.name, *options, *sink)
            return child_user_seconds() - before, output

    def measure(
        self, index: Path, experiment: str, patterns: Sequence[bytes], effort: Effort
    ) -> list[Result]:
        """Times every method, after checking that it answers as the first one does."""
        print(f"timing {experiment}", file=sys.stderr)
        # Slow methods get only the first patterns, so those must be a fair sample.
        shuffled = [pattern for pattern in patterns if pattern]
        random.Random(0).shuffle(shuffled)
        if not shuffled:
            raise BenchError(f"{experiment}: there are no patterns")
        sizes = self.info(index)["method_sizes"]
        results, expected = [], None
        for method in METHODS:
            batch = shuffled[:COMPARED_PATTERNS]
            spent, output = self.query(index, method, batch, keep=True)
            expected = output if expected is None else expected
            if output != expected:
                raise BenchError(f"{experiment}: {method} and {METHODS[0]} give different answers")
            while spent < effort.seconds:
                count = math.ceil(len(batch) * 1.25 * effort.seconds / max(spent, effort.seconds / 16))
                batch = list(itertools.islice(itertools.cycle(shuffled), count))
                spent, _ = self.query(index, method, batch, keep=False)
            again = [self.query(index, method, batch, keep=False)[0] for _ in range(effort.runs - 1)]
            microseconds = 1e6 * statistics.median([spent, *again]) / len(batch)
            bits = float(sizes[method]["bits_per_symbol"])
            results.append(Result(experiment, method, bits, microseconds, len(batch)))
        return results
