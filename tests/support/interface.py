"""The public interface as lines of text, so that two releases can be compared."""

import dataclasses
import inspect
import json
import re

import jssp_rs

COMMANDS = ("solve", "verify", "template", "convert", "bench", "list")
PROTOCOLS = ("__len__", "__getitem__", "__eq__", "__hash__", "_repr_html_")
# Only the package makes these, so their constructors are private.
NOT_CONSTRUCTED = ("Result", "Stage")


def python_names():
    """Each name, base class, attribute and argument, with its position and its default."""
    yield from (f"RULES has {rule}" for rule in jssp_rs.RULES)
    for prefix, module in ("", jssp_rs), ("formats.", jssp_rs.formats):
        for name in module.__all__:
            value = getattr(module, name)
            yield prefix + name
            if inspect.isclass(value):
                yield from _members(name, value)
            elif callable(value):
                yield from _arguments(prefix + name, value)


def _members(name, cls):
    for base in cls.__mro__[1:-1]:
        if not base.__module__.startswith("jssp_rs"):
            yield f"{name} is a {base.__name__}"
    if issubclass(cls, Exception):
        return
    if name not in NOT_CONSTRUCTED:
        yield from _arguments(name, cls)
    fields = dataclasses.fields(cls) if dataclasses.is_dataclass(cls) else ()
    for member in {*dir(cls), *(field.name for field in fields)}:
        value = getattr(cls, member, None)
        if member in PROTOCOLS and value is not getattr(object, member, None):
            yield f"{name}.{member}"
        elif not member.startswith("_"):
            yield f"{name}.{member}"
            is_method = callable(value) and inspect.isroutine(value)
            if is_method and getattr(value, "__module__", "") == cls.__module__:
                yield from _arguments(f"{name}.{member}", value)


def _arguments(name, function):
    for position, argument in enumerate(inspect.signature(function).parameters.values()):
        if argument.name == "self" or argument.name.startswith("_"):
            continue
        yield f"{name} takes {argument.name}"
        if argument.kind is not argument.KEYWORD_ONLY:
            yield f"{name} takes {argument.name} at {position}"
        if argument.default is not argument.empty:
            yield f"{name} can go without {argument.name}"


def flags(command):
    """Each flag, and each value that it offers. `command` runs jssp-rs, as the fixture does."""
    for words in (), *((name,) for name in COMMANDS):
        for line in command(*words, "--help").out.splitlines():
            if line.startswith("  -"):
                usage = line.strip().split("  ")[0]
                offered = re.search(r"{(.*?)}", usage)
                for flag in re.findall(r"(?<![\w-])--?[a-z][\w-]*", usage):
                    yield " ".join(["jssp-rs", *words, flag])
                    for value in offered[1].split(",") if offered else ():
                        yield " ".join(["jssp-rs", *words, flag, value])


def json_keys(name, text):
    """The path of every key in what `--json` printed."""

    def paths(path, value):
        if isinstance(value, dict):
            for key, item in value.items():
                yield f"{path}.{key}"
                yield from paths(f"{path}.{key}", item)
        elif isinstance(value, list):
            for item in value:
                yield from paths(f"{path}[]", item)

    return set(paths(name, json.loads(text)))
