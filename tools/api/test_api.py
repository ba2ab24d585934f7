"""The check must fail on breaks, and on nothing else. Each case edits a source and lists it again."""

import os
import shutil
import subprocess
from pathlib import Path

import pytest

import c_listing
import fixtures_listing
import programs_listing
import python_listing
import release
import rust_listing
from promises import check

TOOLS = Path(__file__).parents[1]
HEADER = (TOOLS / "capi/include/dret.h").read_text()
PACKAGE = "\n".join(path.read_text() for path in (TOOLS / "python/python/dret").glob("*.py"))
CRATE = """
mod inner {
    #[derive(Clone)]
    pub struct Index { rows: u64 }
    impl Index {
        pub fn count(&self, pattern: impl AsRef<[u8]>) -> Option<u64> { None }
    }
    #[non_exhaustive] pub struct Hit { pub document: u32 }
    pub struct Pair { pub first: u8 }
    #[non_exhaustive] pub enum Strands { Both, Forward }
    pub enum Side { Left, Right }
}
pub use inner::{Index, Hit, Pair, Strands, Side};
"""
HELP = """Index files

Usage: dret build [OPTIONS] --output <INDEX> <FIRST> [INPUT]...

Arguments:
  <FIRST>     A file
  [INPUT]...  More files

Options:
  -o, --output <INDEX>  The index to write
  -k <K>                The least length [default: 31; score has its own]
      --per-record      A document for each record
      --alphabet <NAME>
          What the files hold [default:
          auto] [possible values: auto, dna,
          text]
      --memory <SIZE>   The most memory [default: what the machine has]
"""


def edited(source: str, old: str, new: str) -> str:
    assert old in source
    return source.replace(old, new)


def rust(source: str, folder: Path) -> set[str]:
    (folder / "sample.rs").write_text(source)
    command = ["rustdoc", "--edition=2024", "sample.rs", "-o", ".", *rust_listing.JSON_FLAGS]
    subprocess.run(command, cwd=folder, env=os.environ | {"RUSTC_BOOTSTRAP": "1"}, check=True)
    return rust_listing.of_json(folder / "sample.json")


@pytest.fixture(scope="module")
def crate(tmp_path_factory: pytest.TempPathFactory) -> set[str]:
    return rust(CRATE, tmp_path_factory.mktemp("crate"))


@pytest.mark.parametrize(
    ("old", "new", "breaks"),
    [
        ("Option<u64>", "Option<u32>", True),
        ("&self", "&mut self", True),
        ("AsRef<[u8]>", "AsRef<[u8]> + Sync", True),
        ("pub fn", "#[doc(hidden)] pub fn", True),
        ("#[derive(Clone)]", "", True),
        ("rows: u64", "rows: std::rc::Rc<u64>", True),
        ("pub first: u8", "pub first: u8, pub second: u8", True),
        ("pub first: u8", "pub first: u8, second: u8", True),
        ("Left, Right", "Left, Right, Middle", True),
        ("Both, Forward", "Forward, Both", True),
        ("Index, Hit,", "Index,", True),
        ("inner", "renamed", False),
        ("pattern", "letters", False),
        ("rows: u64", "runs: u32", False),
        ("pub document: u32", "pub document: u32, pub frequency: u64", False),
        ("Both, Forward", "Both, Forward, Reverse", False),
    ],
)
def test_rust(crate: set[str], tmp_path: Path, old: str, new: str, breaks: bool) -> None:
    assert bool(crate - rust(edited(CRATE, old, new), tmp_path)) == breaks


@pytest.mark.parametrize(
    ("old", "new", "breaks"),
    [
        ("DRET_ERROR_IO 1", "DRET_ERROR_IO 9", True),
        ("int32_t dret_status;", "int8_t dret_status;", True),
        ("dret_verify(", "dret_check(", True),
        ("const char *dret_last_error(void);", "", True),
        ("uint64_t first_record,", "uint32_t first_record,", True),
        ("uint64_t frequency;", "uint64_t frequency; uint64_t more;", True),
        ("const char *strand;", "uint64_t more; const char *strand;", True),
        ("} dret_query_options;", "uint64_t more; } dret_query_options;", False),
        ("const uint32_t *items;", "const uint32_t *items; size_t k;", False),
        ("const char *path", "const char *file", False),
    ],
)
def test_c(old: str, new: str, breaks: bool) -> None:
    assert bool(c_listing.of_header(HEADER) - c_listing.of_header(edited(HEADER, old, new))) == breaks


@pytest.mark.parametrize(
    ("old", "new", "breaks"),
    [
        ("def matrix(", "def table(", True),
        ("pattern: Letters", "query: Letters", True),
        ("threads: int = 1", "threads: int = 0", True),
        ("load: bool = False", "load: bool = False, mode: str", True),
        ("str | bytes | bytearray\n", "str | bytes\n", True),
        ("(Error, MemoryError)", "(Error)", True),
        ("offsets: NDArray", "ends: NDArray", True),
        ("    name: str\n    rank: str", "    rank: str\n    name: str", True),
        ("    rank: str\n", "    rank: str\n    depth: int\n", True),
        ("    rank: str\n", "    rank: str\n    depth: int = 0\n", True),
        ("    starts: NDArray[np.int64]\n", "    starts: NDArray[np.int64]\n    ends: int\n", True),
        ("    offsets: NDArray[np.int64]\n", "    offsets: NDArray[np.int64]\n    k: int\n", True),
        ("frozen=True, slots=True", "slots=True", True),
        ("frozen=True, slots=True", "frozen=True", True),
        ("def __setstate__(", "def _restore(", True),
        ("NDArray[np.bool_]\n", "NDArray[np.bool_]\n    capped: bool = False\n", False),
        ("load: bool = False", "load: bool = False, mode: str = 'r'", False),
        ("Letters", "Sequence", False),
        ("_sizes", "_fingerprint", False),
    ],
)
def test_python(old: str, new: str, breaks: bool) -> None:
    before, after = map(python_listing.of_source, [PACKAGE, edited(PACKAGE, old, new)])
    assert bool(before - after) == breaks


def test_updating_adds_but_does_not_drop(tmp_path: Path) -> None:
    listing = tmp_path / "rust.txt"
    listing.write_text("a\n")
    assert check(listing, {"a"}) == []
    assert check(listing, {"a", "b"})[0] == "rust.txt: new: b"
    assert check(listing, {"a", "b"}, update=True) == []
    assert check(listing, {"b"}) == check(listing, {"b"}, update=True) == ["rust.txt: BROKEN: a"]
    assert listing.read_text() == "a\nb\n"
    assert check(listing, {"b"}, update=True, allow_breaks=True) == []
    assert listing.read_text() == "b\n"


@pytest.mark.parametrize(
    ("old", "new", "breaks"),
    [
        ("--per-record", "--by-record", True),
        ("--per-record ", "--per-record <N>", True),
        ("-o, --output", "    --output", True),
        ("-k <K>", "-m <K>", True),
        ("31;", "25;", True),
        ("auto] ", "dna] ", True),
        ("dna,", "DNA,", True),
        ("[OPTIONS]", "[OPTIONS] --memory <SIZE>", True),
        ("[INPUT]...", "[INPUT]", True),
        ("[INPUT]...", "<INPUT>...", True),
        ("<FIRST>", "[FIRST]", False),
        ("[OPTIONS] --output <INDEX>", "[OPTIONS]", False),
        ("    --per-record", "-p, --per-record", False),
        ("dna,", "dna, protein,", False),
        ("SIZE", "BYTES", False),
        ("what the machine has", "all that is free", False),
    ],
)
def test_programs(old: str, new: str, breaks: bool) -> None:
    before, after = (programs_listing.of_help("dret build", text) for text in (HELP, edited(HELP, old, new)))
    assert bool(before - after) == breaks


def test_a_lost_command_or_hidden_flag_is_a_break(tmp_path: Path) -> None:
    def listing(command: str, refused: str) -> set[str]:
        for name in programs_listing.PROGRAMS:
            (tmp_path / name).write_text(
                f'#!/bin/sh\n[ "$2" != {refused} ] || exit 2\necho "Usage: {name}"\n'
                f'[ "$1" != -h ] || printf "\\nCommands:\\n  {command}  Does it\\n"\n'
            )
            (tmp_path / name).chmod(0o755)
        return programs_listing.of_programs(tmp_path)

    before = listing("list", "nothing")
    assert "dret list is a command" in before - listing("show", "nothing")
    assert before - listing("list", "--classified-out") == {"dret assign --classified-out FILE is accepted"}


def test_a_changed_fixture_is_a_break(tmp_path: Path) -> None:
    shutil.copytree(TOOLS.parent / "fixtures/v1/protein", tmp_path / "v1/protein")
    before = fixtures_listing.of_folder(tmp_path)
    shutil.copytree(tmp_path / "v1/protein", tmp_path / "v1/another")
    assert before < fixtures_listing.of_folder(tmp_path)
    (tmp_path / "v1/protein/input/family0.fa").write_text(">other\n")
    assert before - fixtures_listing.of_folder(tmp_path)


@pytest.fixture
def without_history(tmp_path: Path) -> Path:
    shutil.copytree(TOOLS.parent / release.COPIES, tmp_path / release.COPIES)
    for file in release.TEST_FILES:
        (tmp_path / file).parent.mkdir(parents=True)
        shutil.copy(TOOLS.parent / file, tmp_path / file)
    return tmp_path


def drop_a_promise(root: Path) -> None:
    copy = root / release.COPIES / "c.txt"
    copy.write_text(copy.read_text().partition("\n")[2])


def test_the_copies_stand_in_for_history_and_say_so(without_history: Path) -> None:
    released = release.load(without_history)
    assert released.source.startswith("WARNING")
    assert sorted(released.listings) == ["c", "fixtures", "programs", "python", "rust"]
    assert released.breaks(released.listings) == []
    for interface, lines in released.listings.items():
        lost = min(lines)
        today = released.listings | {interface: lines - {lost}}
        assert released.breaks(today) == [f"{interface}: BROKEN since 0.1.0: {lost}"]


def test_an_edited_copy_is_refused(without_history: Path) -> None:
    drop_a_promise(without_history)
    with pytest.raises(release.TamperedError, match="has changed"):
        release.load(without_history)


def test_history_finds_an_edit_of_both_copy_and_pin(
    without_history: Path, monkeypatch: pytest.MonkeyPatch
) -> None:
    if release.load(TOOLS.parent).source.startswith("WARNING"):
        pytest.skip("this checkout lacks the release's commit")
    git_folder = subprocess.check_output(["git", "rev-parse", "--absolute-git-dir"], cwd=TOOLS, text=True)
    monkeypatch.setenv("GIT_DIR", git_folder.strip())
    drop_a_promise(without_history)
    monkeypatch.setattr(release, "PINNED_HASH", release.hash_of_copies(without_history))
    with pytest.raises(release.TamperedError, match=r"c\.txt differs from 1658ef8"):
        release.load(without_history)
