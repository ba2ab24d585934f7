"""Pickles that dret 0.1.0 wrote still load, and equal what the same calls give today.

released.pickle was written by running this file with that release installed, and is never written again.
"""

import dataclasses
import os
import pickle
import sys
from pathlib import Path
from typing import Any

import numpy as np
import pytest

import dret

PICKLE = Path(__file__).resolve().with_name("released.pickle")
FIXTURE = PICKLE.parents[3] / "fixtures/v1/dna-packed"
PATTERNS = ["GTCGT", "TCTCAC", "ATAGTCGT"]
READ = "TGTCCTATGAAAGTTCTGTTGTACCATAGCGGTGCAAAGCTCTTCCCTGCATCCACTTGG"
ERRORS = [
    dret.Error,
    dret.BudgetError,
    dret.DamagedIndexError,
    dret.InvalidArgumentError,
    dret.InvalidInputError,
    dret.MissingMethodError,
    dret.NotAnIndexError,
    dret.UnsupportedIndexError,
]


def one_of_each_class() -> list[Any]:
    # An index pickles as its absolute path, and this one is the same in every checkout.
    index = dret.Index("/proc/self/cwd/index.dret")
    return [
        index,
        index.record(1),
        index.common_taxon(index.documents[:2]),
        index.locate(PATTERNS[0])[0],
        index.list_batch(PATTERNS),
        index.locate_batch(PATTERNS),
        index.assign_batch([READ], k=21),
        *(error("the cause") for error in ERRORS),
    ]


def contents(value: Any) -> Any:
    if isinstance(value, dret.Index):
        return value.path, value.documents, value.list(PATTERNS[0])
    return value.args if isinstance(value, dret.Error) else dataclasses.astuple(value)


@pytest.mark.skipif(sys.platform != "linux", reason="the pickled index has a path in /proc")
def test_the_pickles_of_the_release_load(monkeypatch: pytest.MonkeyPatch) -> None:
    monkeypatch.chdir(FIXTURE)
    for old, new in zip(pickle.loads(PICKLE.read_bytes()), one_of_each_class(), strict=True):
        assert type(old) is type(new)
        np.testing.assert_equal(contents(old), contents(new))


if __name__ == "__main__":
    assert dret.__version__ == "0.1.0"
    os.chdir(FIXTURE)
    objects = one_of_each_class()
    assert {type(each).__name__ for each in objects} == set(dret.__all__) - {"build"}
    PICKLE.write_bytes(pickle.dumps(objects))
