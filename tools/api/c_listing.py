"""The promises of a header that cbindgen has made."""

import re
import subprocess
from collections.abc import Iterator
from pathlib import Path


def generate_header(crate: Path) -> str:
    command = ["cbindgen", "--quiet", "--config", "cbindgen.toml", "src/lib.rs"]
    return subprocess.check_output(command, cwd=crate, text=True)


def of_header(header: str) -> set[str]:
    code = re.sub(r"//.*|/\*(?s:.*?)\*/", "", header)
    constants = re.findall(r"^#define \w+ .+", code, re.MULTILINE)
    code = " ".join(re.sub(r'^#.*|^extern "C" \{|^\} *$', "", code, flags=re.MULTILINE).split())
    declarations = re.findall(r"((?:[^;{]|\{[^}]*\})+);", code)
    return {*constants, *(line for each in declarations for line in _promises(each.strip(), code))}


def _promises(declaration: str, code: str) -> Iterator[str]:
    if struct := re.fullmatch(r"typedef struct (\w+) \{ (.*); \} \w+", declaration):
        name, fields = struct.groups()
        # Options carry their size, and the library allocates what it frees. Any other struct's size is fixed.
        if fields.startswith("uint32_t size;") or f" {name}_free(" in code:
            yield from (
                f"struct {name} field {place}: {field}" for place, field in enumerate(fields.split("; "))
            )
        else:
            yield f"struct {name} {{ {fields}; }}"
    else:
        # A parameter's name is no promise.
        yield re.sub(r"(?:(?<=\*)| )\w+(?=[,)])", "", declaration)
