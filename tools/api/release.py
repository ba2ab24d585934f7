"""What the first release promised. A commit can edit promised/, but it cannot edit history.

Where git has the release's commit, the listings are made from that commit's files. A shallow clone or a
source archive has only the copies in released/, so those are pinned by a hash, and are compared with the
commit wherever it is there.
"""

import shutil
import subprocess
import tempfile
from dataclasses import dataclass
from pathlib import Path

import c_listing
import fixtures_listing
import python_listing

VERSION = "0.1.0"
COMMIT = "1658ef8a02d2be920e2f29a012bb61de4fa14042"
COPIES = "tools/api/released"
# The tests of the bindings use the release's header, and pickles that the release wrote.
TEST_FILES = ["tools/capi/tests/released/dret.h", "tools/python/tests/released.pickle"]
# The hash of all those. It changes only if a listing's wording does, and never to let a break through.
PINNED_HASH = "2b1bea39155ea3830c929931c31d8045867aabaeedf5a8daa3312030c6f53b9a"

Listings = dict[str, set[str]]


class TamperedError(Exception):
    """The copies are not the release's."""


@dataclass
class Release:
    listings: Listings
    source: str

    def breaks(self, today: Listings) -> list[str]:
        return [
            f"{interface}: BROKEN since {VERSION}: {line}"
            for interface, lines in self.listings.items()
            for line in sorted(lines - today[interface])
        ]


def hash_of_copies(root: Path) -> str:
    return fixtures_listing.digest(root, [*(root / COPIES).iterdir(), *(root / file for file in TEST_FILES)])


def load(root: Path) -> Release:
    found = hash_of_copies(root)
    if found != PINNED_HASH:
        files = ", ".join([COPIES, *TEST_FILES])
        raise TamperedError(f"one of {files} has changed: their hash is {found}, not {PINNED_HASH}")
    copies = {path.stem: set(path.read_text().splitlines()) for path in (root / COPIES).glob("*.txt")}
    originals = _from_git(root)
    if originals is None:
        return Release(
            copies,
            f"WARNING: THIS CHECKOUT LACKS COMMIT {COMMIT[:7]}, so the promises of {VERSION} come from the "
            f"pinned copies in {COPIES}. Only a clone with its history shows that they are the release's.",
        )
    for interface, lines in originals.items():
        if differences := lines ^ copies.get(interface, set()):
            raise TamperedError(f"{COPIES}/{interface}.txt differs from {COMMIT[:7]} in: {min(differences)}")
    return Release(
        copies,
        f"The promises of {VERSION} come from commit {COMMIT[:7]} in git. Those of its programs, which would "
        f"take a build, come from the pinned copy in {COPIES}.",
    )


def _from_git(root: Path) -> Listings | None:
    probe = ["git", "cat-file", "-e", COMMIT]
    if (
        not shutil.which("git")
        or subprocess.run(probe, cwd=root, capture_output=True, check=False).returncode
    ):
        return None
    archive = subprocess.check_output(["git", "archive", COMMIT, "fixtures", "tools"], cwd=root)
    with tempfile.TemporaryDirectory() as folder:
        subprocess.run(["tar", "-x", "-C", folder], input=archive, check=True)
        tree = Path(folder)
        return {
            "c": c_listing.of_header((tree / "tools/capi/include/dret.h").read_text()),
            "fixtures": fixtures_listing.of_folder(tree / "fixtures"),
            "python": python_listing.of_package(tree / "tools/python/python/dret"),
            # The release's own check held this listing equal to its source.
            "rust": set((tree / "tools/api/promised/rust.txt").read_text().splitlines()),
        }
