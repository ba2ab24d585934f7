"""The promises of a typed Python package: what `__all__` names, read from its source."""

import ast
import re
from collections.abc import Iterator
from pathlib import Path

DATACLASS_DEFAULTS = {"eq": True, "frozen": False, "kw_only": False, "slots": False}


def of_package(folder: Path) -> set[str]:
    return of_source("\n".join(path.read_text() for path in sorted(folder.glob("*.py"))))


def of_source(source: str) -> set[str]:
    body = ast.parse(source).body
    definitions = {node.name: node for node in body if isinstance(node, ast.ClassDef | ast.FunctionDef)}
    values = {ast.unparse(node.targets[0]): node.value for node in body if isinstance(node, ast.Assign)}
    aliases = {
        ast.unparse(node.target): ast.unparse(node.value)
        for node in body
        if isinstance(node, ast.AnnAssign) and node.value and ast.unparse(node.annotation) == "TypeAlias"
    }

    def members(name: str, definition: ast.ClassDef) -> Iterator[str]:
        for base in map(ast.unparse, definition.bases):
            inherited = definitions.get(base)
            if base.startswith("_") and isinstance(inherited, ast.ClassDef):
                yield from members(name, inherited)
            else:
                yield f"{name} is a {base}"
        for member in definition.body:
            if isinstance(member, ast.AnnAssign):
                yield f"{name}.{ast.unparse(member.target)}: {ast.unparse(member.annotation)}"
            elif isinstance(member, ast.FunctionDef) and re.fullmatch(
                r"__(init|len|[gs]etstate)__|[^_].*", member.name
            ):
                yield from _function(f"{name}.{member.name}", member)

    def fields(definition: ast.ClassDef) -> Iterator[ast.AnnAssign]:
        for inherited in map(definitions.get, map(ast.unparse, definition.bases)):
            if isinstance(inherited, ast.ClassDef):
                yield from fields(inherited)
        yield from (member for member in definition.body if isinstance(member, ast.AnnAssign))

    lines = set()
    for name in ast.literal_eval(values["__all__"]):
        definition = definitions[name]
        if isinstance(definition, ast.ClassDef):
            lines |= {f"{name} is a class", *members(name, definition)}
            lines |= set(_dataclass(name, definition, list(fields(definition))))
        else:
            lines |= set(_function(name, definition))
    return {re.sub(r"(builtins\.)?(\w+)", lambda word: aliases.get(word[2], word[2]), line) for line in lines}


def _dataclass(name: str, definition: ast.ClassDef, fields: list[ast.AnnAssign]) -> Iterator[str]:
    """The order of the fields is that of the constructor's arguments, of `match` and of `astuple`."""
    for decorator in definition.decorator_list:
        called, keywords = (
            (decorator.func, decorator.keywords) if isinstance(decorator, ast.Call) else (decorator, [])
        )
        if not ast.unparse(called).endswith("dataclass"):
            continue
        given = {keyword.arg: ast.literal_eval(keyword.value) for keyword in keywords}
        options = DATACLASS_DEFAULTS | {key: given[key] for key in DATACLASS_DEFAULTS if key in given}
        yield from (f"{name} is a dataclass with {key}={value}" for key, value in options.items())
        # A class with slots pickles as a list of its fields, so an older pickle would leave a new one unset.
        fixed = [field for field in fields if options["slots"] or field.value is None]
        yield f"{name} has the fields ({', '.join(map(ast.unparse, fixed))})"
        for place, field in enumerate(fields[len(fixed) :], len(fixed)):
            yield f"{name} has as field {place} {ast.unparse(field)}"


def _function(name: str, function: ast.FunctionDef) -> Iterator[str]:
    """Optional keyword arguments have a line each, so that more can come."""
    returns = ast.unparse(function.returns) if function.returns else "?"
    if any(ast.unparse(decorator).endswith("property") for decorator in function.decorator_list):
        yield f"{name}: {returns}"
        return
    given = function.args
    keywords = list(zip(given.kwonlyargs, given.kw_defaults, strict=True))
    required = [argument for argument, default in keywords if default is None]
    fixed = ast.arguments(
        given.posonlyargs,
        given.args,
        given.vararg,
        required,
        [None] * len(required),
        given.kwarg,
        given.defaults,
    )
    yield f"{name}({ast.unparse(fixed)}) -> {returns}"
    for argument, default in keywords:
        if default is not None:
            yield f"{name} takes {ast.unparse(argument)} = {ast.unparse(default)}"
