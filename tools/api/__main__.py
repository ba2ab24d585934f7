"""Checks that the programs, the frozen indexes and the Rust, C and Python interfaces keep their promises.

A listing has one line per promise, written so that a compatible change only adds lines. Today's listings are
compared with those of the release, and with those in promised/, which also cover what has been added since.
"""

import argparse
import os
import subprocess
import sys
from pathlib import Path

import c_listing
import fixtures_listing
import programs_listing
import python_listing
import release
import rust_listing
from promises import check

ROOT = Path(__file__).resolve().parents[2]


def programs() -> Path:
    """The folder in DRET_BIN, or else that of a fresh build."""
    if folder := os.environ.get("DRET_BIN"):
        return Path(folder)
    # With an example, cargo uses the dependencies that it has built for the tests.
    subprocess.run(
        ["cargo", "build", "--quiet", "--locked", "--bins", "--example=list"], cwd=ROOT, check=True
    )
    return Path(os.environ.get("CARGO_TARGET_DIR", ROOT / "target")) / "debug"


def main() -> int:
    parser = argparse.ArgumentParser(prog="python3 tools/api", description=__doc__)
    parser.add_argument(
        "--update", action="store_true", help="make dret.h anew, and add what is new to the listings"
    )
    parser.add_argument(
        "--allow-breaks",
        action="store_true",
        help="with --update, drop broken promises that no release has made",
    )
    options = parser.parse_args()
    if options.allow_breaks and not options.update:
        parser.error("--allow-breaks needs --update")

    try:
        released = release.load(ROOT)
    except release.TamperedError as error:
        sys.exit(str(error))
    print(released.source)

    problems = []
    header, generated = ROOT / "tools/capi/include/dret.h", c_listing.generate_header(ROOT / "tools/capi")
    if options.update:
        header.write_text(generated)
    elif header.read_text().split() != generated.split():
        problems.append(f"{header} is not what cbindgen makes; run `python3 tools/api --update`")

    listings = {
        "rust": rust_listing.of_package(ROOT),
        "c": c_listing.of_header(generated),
        "python": python_listing.of_package(ROOT / "tools/python/python/dret"),
        "programs": programs_listing.of_programs(programs()),
        "fixtures": fixtures_listing.of_folder(ROOT / "fixtures"),
    }
    problems += released.breaks(listings)
    for interface, lines in listings.items():
        promised = ROOT / f"tools/api/promised/{interface}.txt"
        problems += check(promised, lines, update=options.update, allow_breaks=options.allow_breaks)
    kept, old = (sum(map(len, each.values())) for each in (listings, released.listings))
    print("\n".join(problems) or f"{kept} promises are kept, {old} of them from {release.VERSION}.")
    return 1 if problems else 0


if __name__ == "__main__":
    sys.exit(main())
