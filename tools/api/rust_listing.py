"""The promises of a Rust crate, from rustdoc's JSON. Hidden items are not in it.

A kind of item or type that is not handled here is an error, so that nothing goes unlisted.
"""

import json
import os
import subprocess
import tempfile
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any

Json = Any

JSON_FLAGS = ["-Zunstable-options", "--output-format=json"]
# The compiler implements these, but stable programs cannot name them.
UNSTABLE_TRAITS = {"Freeze", "UnsafeUnpin", "StructuralPartialEq", "TrivialClone"}


def of_package(root: Path) -> set[str]:
    """Each line says whether it needs a feature, so that moving an item behind one is a break."""
    reader = _document(root, "--no-default-features")
    return reader | {f"{line} [feature build]" for line in _document(root, "--features=build") - reader}


def _document(root: Path, features: str) -> set[str]:
    target = Path(os.environ.get("CARGO_TARGET_DIR", root / "target")).resolve()
    with tempfile.TemporaryDirectory() as folder:
        # JSON is unstable. Only rustdoc is told to allow it, or cargo would build every dependency again.
        rustdoc = Path(folder) / "rustdoc"
        rustdoc.write_text('#!/bin/sh\nRUSTC_BOOTSTRAP=1 exec rustdoc "$@"\n')
        rustdoc.chmod(0o755)
        command = ["cargo", "rustdoc", "--quiet", "--locked", "--lib", features, f"--target-dir={target}"]
        output = target / "doc/dret.json"
        output.unlink(missing_ok=True)
        flags = [*JSON_FLAGS, "--deny=warnings"]
        subprocess.run(
            [*command, "--", *flags], cwd=root, env=os.environ | {"RUSTDOC": str(rustdoc)}, check=True
        )
    return of_json(output)


def of_json(path: Path) -> set[str]:
    crate = json.loads(path.read_text())
    return set(_Lister(crate).module("", crate["root"]))


def _tagged(value: Json) -> tuple[str, Json]:
    return (value, None) if isinstance(value, str) else next(iter(value.items()))


def _listed(opening: str, parts: Iterable[str], closing: str = "") -> str:
    text = ", ".join(parts)
    return f"{opening}{text}{closing}" if text else ""


class _Lister:
    def __init__(self, crate: Json) -> None:
        self.items, self.paths = crate["index"], crate["paths"]

    def item(self, number: int) -> Json:
        return self.items[str(number)]

    def module(self, prefix: str, number: int) -> Iterator[str]:
        for item in map(self.item, self.item(number)["inner"]["module"]["items"]):
            name = item["name"]
            if use := item["inner"].get("use"):
                name, item = use["name"], self.item(use["id"])
            yield from self.promises(prefix + name, item)

    def promises(self, name: str, item: Json) -> Iterator[str]:
        match _tagged(item["inner"]):
            case "module", _:
                yield from self.module(f"{name}::", item["id"])
            case "struct", struct:
                yield from self.data_type("struct", name, item, *self.fields(struct["kind"]))
            case "enum", enum:
                variants = [
                    self.variant(place, self.item(number)) for place, number in enumerate(enum["variants"])
                ]
                yield from self.data_type("enum", name, item, variants, enum["has_stripped_variants"])
            case "function", function:
                yield f"{name}: {self.function(function)}"
            case "type_alias", alias:
                yield f"{name}{self.generics(alias['generics'])}: type {self.type(alias['type'])}"
            case "constant" | "assoc_const", constant:
                yield f"{name}: const {self.type(constant['type'])}"
            case kind, _:
                raise NotImplementedError(f"{name} is a {kind}")

    def data_type(
        self, kind: str, name: str, item: Json, parts: list[str], has_hidden: bool
    ) -> Iterator[str]:
        """A type that users can construct or match in full is one line, since a new part would break them."""
        inner = item["inner"][kind]
        head = f"{name}{self.generics(inner['generics'])}: {kind}"
        if has_hidden or "non_exhaustive" in item["attrs"]:
            yield head
            yield from (f"{name}::{part}" for part in parts)
        else:
            yield f"{head} {{ {', '.join(parts)} }}"
        for number in inner["impls"]:
            yield from self.implementation(name, self.item(number)["inner"]["impl"])

    def fields(self, kind: Json) -> tuple[list[str], bool]:
        """The public fields, and whether there are others."""
        match _tagged(kind):
            case "tuple", numbers:
                has_hidden = None in numbers
            case _, None:
                numbers, has_hidden = [], False
            case _, named:
                numbers, has_hidden = named["fields"], named["has_stripped_fields"]
        fields = [self.item(number) for number in numbers if number is not None]
        return [
            f"{field['name']}: {self.type(field['inner']['struct_field'])}" for field in fields
        ], has_hidden

    def variant(self, place: int, item: Json) -> str:
        fields, has_hidden = self.fields(item["inner"]["variant"]["kind"])
        rest = [".."] if has_hidden or "non_exhaustive" in item["attrs"] else []
        value = item["inner"]["variant"]["discriminant"]
        return f"{item['name']}{_listed(' { ', fields + rest, ' }')} = {value['value'] if value else place}"

    def implementation(self, name: str, block: Json) -> Iterator[str]:
        if block["blanket_impl"] or block["is_negative"]:
            return
        head = f"impl{self.generics(block['generics'])}"
        members = list(map(self.item, block["items"]))
        if block["trait"] is None:
            context = "" if self.type(block["for"]) == name else f" in {head} {self.type(block['for'])}"
            for member in members:
                yield from (line + context for line in self.promises(f"{name}::{member['name']}", member))
        elif block["trait"]["path"].split("::")[-1] not in UNSTABLE_TRAITS:
            types = [(member["name"], member["inner"].get("assoc_type")) for member in members]
            bound = _listed(
                " { ", (f"{key} = {self.type(value['type'])}" for key, value in types if value), " }"
            )
            yield f"{name}: {head} {self.path(block['trait'])} for {self.type(block['for'])}{bound}"

    def function(self, function: Json) -> str:
        qualifiers = "".join(
            f"{word} " for word in ("const", "async", "unsafe") if function["header"][f"is_{word}"]
        )
        signature = function["sig"]
        inputs = (
            ("self: " if name == "self" else "") + self.type(given) for name, given in signature["inputs"]
        )
        output = f" -> {self.type(signature['output'])}" if signature["output"] else ""
        return f"{qualifiers}fn{self.generics(function['generics'])}({', '.join(inputs)}){output}"

    def generics(self, generics: Json) -> str:
        parts = []
        for parameter in generics["params"]:
            match _tagged(parameter["kind"]):
                case "lifetime", lifetime:
                    parts.append(parameter["name"] + _listed(": ", lifetime["outlives"]))
                case "type", {"is_synthetic": True}:
                    pass
                case "type", given:
                    bounds = f": {self.bounds(given['bounds'])}" if given["bounds"] else ""
                    default = f" = {self.type(given['default'])}" if given["default"] else ""
                    parts.append(parameter["name"] + bounds + default)
                case kind, _:
                    raise NotImplementedError(f"a {kind} parameter")
        for predicate in generics["where_predicates"]:
            bound = predicate["bound_predicate"]
            parts.append(f"where {self.type(bound['type'])}: {self.bounds(bound['bounds'])}")
        return _listed("<", parts, ">")

    def bounds(self, bounds: Json) -> str:
        def text(bound: Json) -> str:
            if trait := bound.get("trait_bound"):
                return ("?" if trait["modifier"] == "maybe" else "") + self.path(trait["trait"])
            return str(bound["outlives"])

        return " + ".join(map(text, bounds))

    def path(self, path: Json) -> str:
        """Private modules are left out, since they may be renamed here and in the standard library."""
        known = self.paths.get(str(path["id"]))
        name = path["path"].split("::")[-1]
        if known:
            crate, *modules, name = known["path"]
            if known["crate_id"] != 0:
                name = "::".join([*(modules[:1] if crate in ("core", "alloc", "std") else [crate]), name])
        match path["args"] and _tagged(path["args"]):
            case "angle_bracketed", given:
                parts = [each.get("lifetime") or self.type(each["type"]) for each in given["args"]]
                for each in given["constraints"]:
                    parts.append(f"{each['name']} = {self.type(each['binding']['equality']['type'])}")
                name += _listed("<", parts, ">")
            case "parenthesized", given:
                name += f"({', '.join(map(self.type, given['inputs']))})"
                name += f" -> {self.type(given['output'])}" if given["output"] else ""
        return str(name)

    def type(self, given: Json) -> str:
        match _tagged(given):
            case "primitive" | "generic", name:
                return str(name)
            case "resolved_path", path:
                return self.path(path)
            case "borrowed_ref", reference:
                lifetime = f"{reference['lifetime']} " if reference["lifetime"] else ""
                return f"&{lifetime}{'mut ' if reference['is_mutable'] else ''}{self.type(reference['type'])}"
            case "slice", item:
                return f"[{self.type(item)}]"
            case "array", array:
                return f"[{self.type(array['type'])}; {array['len']}]"
            case "tuple", items:
                return f"({', '.join(map(self.type, items))})"
            case "impl_trait", bounds:
                return f"impl {self.bounds(bounds)}"
            case "dyn_trait", dynamic:
                traits = [self.path(each["trait"]) for each in dynamic["traits"]]
                return "dyn " + " + ".join(filter(None, [*traits, dynamic["lifetime"]]))
            case kind, _:
                raise NotImplementedError(f"a type of the kind {kind}")
