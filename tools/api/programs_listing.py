"""The promises of the programs, read from their help: commands, arguments, flags, choices and defaults."""

import re
import subprocess
from collections.abc import Iterator
from pathlib import Path

PROGRAMS = ["dret", "dret-inspect"]
# The help leaves these out, so each is tried. Add a flag here when a new spelling hides it.
HIDDEN = [
    "dret assign --classified-out FILE",
    "dret assign --unclassified-out FILE",
    "dret-inspect info --threads 1",
    "dret-inspect info -t 1",
]


def of_programs(folder: Path) -> set[str]:
    def ask_for_help(command: str) -> subprocess.CompletedProcess[str]:
        program, *words = command.split()
        return subprocess.run([folder / program, *words, "-h"], capture_output=True, text=True, check=False)

    def promises(command: str) -> Iterator[str]:
        answer = ask_for_help(command)
        answer.check_returncode()
        yield from of_help(command, answer.stdout)
        for name in _subcommands(answer.stdout):
            yield from promises(f"{command} {name}")

    hidden = {f"{command} is accepted" for command in HIDDEN if ask_for_help(command).returncode == 0}
    return hidden | {line for program in PROGRAMS for line in promises(program)}


def _subcommands(text: str) -> list[str]:
    table = text.partition("\nCommands:\n")[2].partition("\n\n")[0]
    return [name for name in re.findall(r"^  (\S+)", table, re.MULTILINE) if name != "help"]


def of_help(command: str, text: str) -> set[str]:
    """What is optional has a line that says so, since to require it is a break and to relax it is none."""
    lines = {f"{command} is a command"}
    usage = re.findall(r"^Usage: (.*)", text, re.MULTILINE)[0]
    required = set(re.findall(r"(?<!\[)--?[\w-]+", usage.removeprefix(command)))
    if required <= {"--output"}:
        lines.add(f"{command} needs no flag other than --output")
    if not required:
        lines.add(f"{command} needs no flag")

    arguments: list[str] = []
    # An entry starts two columns in, or six if it is a flag without a short form. Deeper lines continue it.
    for head, words in re.findall(r"^(?:  |      )([-<\[].*?)((?:  .*)?(?:\n {7,}.*)*)$", text, re.MULTILINE):
        description = " ".join(words.split())
        if head.startswith("-"):
            flags = re.findall(r"(?<![\w<-])--?[\w-]+", head)
            value = "an optional value" if "[" in head else "a value" if "<" in head else "no value"
            names = [f"{command} {flag}" for flag in flags]
            lines |= {f"{name} takes {value}" for name in names}
            lines |= {f"{command} {flags[0]} is short for {flag}" for flag in flags[1:]}
            name = names[-1]
        else:
            arguments.append(head)
            name = f"{command} argument {len(arguments)}"
            lines.add(f"{name} exists")
        if head.endswith("..."):
            lines.add(f"{name} takes several values")
        else:
            lines |= {f"{name} is {default} by default" for default in _defaults(description)}
        for choices in re.findall(r"\[possible values: (.*?)\]", description):
            lines |= {f"{name} can be {choice}" for choice in choices.split(", ")}
    needed = sum(argument.startswith("<") for argument in arguments)
    return lines | {
        f"{command} needs at most {count} arguments" for count in range(needed, len(arguments) + 1)
    }


def _defaults(description: str) -> list[str]:
    """A single word or a leading number. Any other default is told in prose, which may be reworded."""
    return re.findall(r"\[default: ([^\s\]]+(?=\])|[\d.]+(?=[;, ]))", description)
