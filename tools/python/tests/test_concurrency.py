"""Threads, processes and pickles."""

import multiprocessing
import pickle
import subprocess
import sys
import threading
from itertools import repeat, takewhile
from pathlib import Path

import pytest

import dret
import naive

PATTERNS = naive.windows(8, 4, 9)


@pytest.mark.parametrize("start_method", multiprocessing.get_all_start_methods())
def test_a_pool_takes_an_index_and_returns_results_and_errors(index: dret.Index, start_method: str) -> None:
    with multiprocessing.get_context(start_method).Pool(2) as pool:
        assert pool.map(index.list, PATTERNS) == [naive.frequencies(pattern) for pattern in PATTERNS]
        assert pool.apply(index.locate, PATTERNS[:1]) == naive.locate(PATTERNS[0])
        hits = pool.apply(index.list_batch, [PATTERNS])
        assert hits.frequencies.tolist() == index.list_batch(PATTERNS).frequencies.tolist()
        with pytest.raises(dret.InvalidArgumentError):
            pool.apply(index.assign, ["ACGT"], {"k": 0})


def test_a_pickle_is_the_absolute_path(output: Path, monkeypatch: pytest.MonkeyPatch) -> None:
    monkeypatch.chdir(output.parent)
    pickled = pickle.dumps(dret.build(records=naive.RECORDS, output=output.name, alphabet="dna"))
    monkeypatch.undo()
    assert len(pickled) < 500 < output.stat().st_size
    assert pickle.loads(pickled).documents == naive.DOCUMENTS
    dret.build(records=naive.RECORDS[1:], output=output, alphabet="dna")
    with pytest.raises(dret.InvalidInputError, match="no longer the index"):
        pickle.loads(pickled)


@pytest.mark.parametrize("call", ["list_batch", "count_batch", "locate_batch", "assign_batch"])
def test_batch_calls_release_the_gil(index: dret.Index, call: str) -> None:
    """The batch ends when another thread has run, and the interpreter is told never to switch to it."""
    may_run, more = threading.Event(), [True]

    def end_the_batch() -> None:
        may_run.wait()
        more.clear()

    other = threading.Thread(target=end_the_batch)
    interval, limit = sys.getswitchinterval(), 20_000_000
    sys.setswitchinterval(1000)
    try:
        other.start()
        may_run.set()
        patterns = takewhile(lambda _: more, repeat("C" * 12, limit))
        assert 0 < len(getattr(index, call)(patterns)) < limit
    finally:
        sys.setswitchinterval(interval)
        other.join()


@pytest.mark.parametrize("example", ["throughput.py", "shared_memory.py"])
def test_the_examples_run(index: dret.Index, tmp_path: Path, example: str) -> None:
    if example == "shared_memory.py" and sys.platform != "linux":
        pytest.skip("it reads /proc")
    (tmp_path / "patterns.txt").write_text("\n".join(PATTERNS))
    command = [sys.executable, Path(__file__).parents[1] / "examples" / example, index.path, "patterns.txt"]
    printed = subprocess.check_output(list(map(str, command)), cwd=tmp_path, text=True)
    assert str(sum(len(naive.locate(pattern)) for pattern in PATTERNS)) in printed.splitlines()[0]
