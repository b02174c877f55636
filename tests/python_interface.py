"""What a program can call: the public names of `tailmark`, and the imports that the docs show."""

import dataclasses
import importlib
import inspect
import pkgutil

import tailmark

SHOWN_IN_THE_DOCS = ["tailmark.calibration.history_tables:public_history", "warehouse.public:EXHIBITS"]


def find(name):
    """The object called `module:name` or `module:Class.member`. A field of a class gives None."""
    module, _, path = name.partition(":")
    owner, _, member = path.partition(".")
    found = getattr(importlib.import_module(module), owner)
    if member and not hasattr(found, member) and member in _fields(found):
        return None
    return getattr(found, member) if member else found


def arguments(found):
    """Each argument in order: `name`, with `*` before it if it goes by name only and `=` after it if optional."""
    if not callable(found):
        return []
    try:
        parameters = inspect.signature(found).parameters.values()
    except ValueError:  # an exception's
        return []
    return [
        "*" * (each.kind is each.KEYWORD_ONLY) + each.name + "=" * (each.default is not each.empty)
        for each in parameters
        if each.kind not in (each.VAR_POSITIONAL, each.VAR_KEYWORD)
    ]


def still_callable(released, present):
    """Whether every call that fitted the `released` arguments fits the `present` ones."""

    def by_position(listed):
        return [each.rstrip("=") for each in listed if not each.startswith("*")]

    def names(listed, *, optional):
        return {each.strip("*=") for each in listed if each.endswith("=") == optional}

    return (
        by_position(present)[: len(by_position(released))] == by_position(released)
        and {each.strip("*=") for each in released} <= {each.strip("*=") for each in present}
        and names(present, optional=False) <= names(released, optional=False)
    )


def public_names():
    yield from SHOWN_IN_THE_DOCS
    for listed in pkgutil.walk_packages(tailmark.__path__, "tailmark."):
        if "._" in listed.name:
            continue
        module = importlib.import_module(listed.name)
        for name, found in vars(module).items():
            own = getattr(found, "__module__", None) == module.__name__
            if name in getattr(module, "__all__", ()) or (own and not name.startswith("_")):
                yield f"{module.__name__}:{name}"
                if own and inspect.isclass(found):
                    members = dict.fromkeys([*_fields(found), *vars(found)])
                    yield from (f"{module.__name__}:{name}.{each}" for each in members if not each.startswith("_"))


def _fields(owner):
    return [field.name for field in dataclasses.fields(owner)] if dataclasses.is_dataclass(owner) else []


if __name__ == "__main__":
    for each in public_names():
        print(each, *arguments(find(each)))
