"""The settings laid out for people: a list of sections, and a commented ``tailmark.toml``."""

import inspect
import json
import re
import textwrap
from collections.abc import Iterator
from dataclasses import dataclass
from typing import get_args, get_origin

from pydantic import BaseModel
from pydantic.fields import FieldInfo
from pydantic_core import to_jsonable_python

from schemas.settings import Settings

_WIDTH = 100


@dataclass(frozen=True)
class Entry:
    """One setting. ``value`` is TOML: its default if ``is_default``, else an example, or None if it has neither."""

    name: str
    description: str
    value: str | None
    is_default: bool
    required: bool


@dataclass(frozen=True)
class Block:
    """One section, with its header as TOML writes it."""

    header: str
    description: str
    entries: tuple[Entry, ...]


def blocks(model: type[BaseModel] = Settings, prefix: str = "") -> Iterator[Block]:
    """Every section under ``model``, each before its subsections."""
    for name, field in model.model_fields.items():
        section, repeats = _section(field.annotation)
        if section:
            entries = tuple(
                _entry(inner.alias or key, inner)
                for key, inner in section.model_fields.items()
                if _section(inner.annotation)[0] is None
            )
            if entries:
                header = f"[[{prefix}{name}]]" if repeats else f"[{prefix}{name}]"
                yield Block(
                    header,
                    field.description or " ".join(inspect.cleandoc(section.__doc__ or "").split()),
                    entries,
                )
            yield from blocks(section, f"{prefix}{name}.")


def commented_toml() -> str:
    """Every setting, with what it does, commented out."""
    sections = [block.header for block in blocks() if "." not in block.header]
    lines = [
        *_comment(
            "Every setting is optional. To use one, remove the # before it and before the header of its "
            "section. A [section] may be opened only once, so if it is already in use, add the setting "
            "there. Repeat a [[section]] for each entry."
        ),
        "##",
        *_comment(f"Most projects need only [[files]]. The sections, in order: {', '.join(sections)}."),
    ]
    for block in blocks():
        lines += ["", "", *_comment(block.description), f"# {block.header}"]
        for entry in block.entries:
            note = "" if entry.is_default else " Required." if entry.required else " Not set by default."
            lines += ["", *_comment(entry.description + note), f"# {entry.name} = {entry.value}"]
    return "\n".join(lines) + "\n"


def _comment(text: str) -> list[str]:
    return textwrap.wrap(text, _WIDTH, initial_indent="## ", subsequent_indent="## ")


def _section(annotation: object) -> tuple[type[BaseModel] | None, bool]:
    """The section that an annotation holds, if any, and whether it holds a list of them."""
    if inspect.isclass(annotation) and get_origin(annotation) is None and issubclass(annotation, BaseModel):
        return annotation, False
    if get_origin(annotation) is not dict:
        for argument in get_args(annotation):
            section, repeats = _section(argument)
            if section:
                return section, repeats or get_origin(annotation) in (list, tuple)
    return None, False


def _entry(name: str, field: FieldInfo) -> Entry:
    default = None if field.is_required() else to_jsonable_python(field.get_default(call_default_factory=True))
    is_default = default is not None and not (default in ([], {}) and field.examples)
    value = default if is_default else to_jsonable_python(next(iter(field.examples or []), None))
    return Entry(
        name,
        field.description or "",
        None if value is None else _toml(value),
        is_default,
        field.is_required(),
    )


def _toml(value: object) -> str:
    if isinstance(value, dict):
        pairs = [
            f"{key if re.fullmatch('[A-Za-z0-9_-]+', key) else json.dumps(key)} = {_toml(inner)}"
            for key, inner in value.items()
            if inner is not None
        ]
        return f"{{ {', '.join(pairs)} }}" if pairs else "{}"
    if isinstance(value, list):
        return f"[{', '.join(map(_toml, value))}]"
    return json.dumps(value)
