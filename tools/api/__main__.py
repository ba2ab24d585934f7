"""Holds the Rust, C and Python interfaces to their listings in promised/.

A listing has one line per promise, written so that a compatible change only adds lines.
"""

import argparse
import sys
from pathlib import Path

import c_listing
import python_listing
import rust_listing
from promises import check

ROOT = Path(__file__).resolve().parents[2]


def main() -> int:
    parser = argparse.ArgumentParser(prog="python3 tools/api", description=__doc__)
    parser.add_argument(
        "--update", action="store_true", help="make dret.h anew, and add what is new to the listings"
    )
    parser.add_argument("--allow-breaks", action="store_true", help="with --update, drop broken promises too")
    options = parser.parse_args()
    if options.allow_breaks and not options.update:
        parser.error("--allow-breaks needs --update")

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
    }
    for language, lines in listings.items():
        promised = ROOT / f"tools/api/promised/{language}.txt"
        problems += check(promised, lines, update=options.update, allow_breaks=options.allow_breaks)
    print("\n".join(problems) or f"{sum(map(len, listings.values()))} promises are kept.")
    return 1 if problems else 0


if __name__ == "__main__":
    sys.exit(main())
