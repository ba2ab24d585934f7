from pathlib import Path

import pytest

import dret
from naive import RECORDS


@pytest.fixture(scope="session")
def index(tmp_path_factory: pytest.TempPathFactory) -> dret.Index:
    output = tmp_path_factory.mktemp("index") / "refs.dret"
    return dret.build(records=RECORDS, output=output, alphabet="dna", methods="all")


@pytest.fixture
def output(tmp_path: Path) -> Path:
    return tmp_path / "out.dret"
