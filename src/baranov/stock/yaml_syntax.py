"""YAML as its authors mean it: `1e6` is a number, `no` and `010` are what they look like, keys are unique."""

import re
from pathlib import Path
from typing import Any, ClassVar

import yaml

from baranov.errors import InputError
from baranov.stock import limits
from baranov.stock.text import UNKNOWN_ENCODING, UNKNOWN_LETTER, fault, quoted

_TAG = "tag:yaml.org,2002:"
_DIGITS = r"[0-9]+(?:_[0-9]+)*"
_SCALARS = {
    "null": r"~|null|Null|NULL|",
    "bool": r"true|True|TRUE|false|False|FALSE",
    "int": rf"[-+]?{_DIGITS}",
    "float": rf"[-+]?(?:(?:{_DIGITS}(?:\.[0-9]*)?|\.[0-9]+)(?:[eE][-+]?[0-9]+)?|\.(?:inf|Inf|INF))",
    "merge": r"<<",
}
_TOO_DEEP = f"is nested past the limit of {limits.YAML_DEPTH} levels; flatten it"
_SafeLoader: Any = getattr(yaml, "CSafeLoader", yaml.SafeLoader)


class _Loader(_SafeLoader):
    yaml_implicit_resolvers: ClassVar = {
        None: [(_TAG + name, re.compile(rf"(?:{form})\Z")) for name, form in _SCALARS.items()]
    }
    yaml_constructors: ClassVar[dict[Any, Any]] = {
        **{
            _TAG + name: yaml.SafeLoader.yaml_constructors[_TAG + name]
            for name in ("null", "bool", "float", "str", "seq", "map")
        },
        _TAG + "int": lambda loader, node: int(loader.construct_scalar(node)),
        None: yaml.SafeLoader.construct_undefined,
    }


class _Dumper(yaml.SafeDumper):
    def ignore_aliases(self, data: object) -> bool:
        return True

    def serialize(self, node: yaml.Node) -> None:
        if isinstance(node, yaml.MappingNode):
            node.flow_style = False  # So that documents can be joined, and edited by line.
        super().serialize(node)


# So that text such as 1e6, which PyYAML would leave bare, is quoted.
_Dumper.add_implicit_resolver(
    _TAG + "float", re.compile(rf"(?:{_SCALARS['float']})\Z"), list("+-.0123456789")
)


def dump(value: object) -> str:
    """YAML that `parse` reads back as `value`, with each innermost list or mapping on a line."""
    return yaml.dump(
        value, Dumper=_Dumper, sort_keys=False, default_flow_style=None, allow_unicode=True, width=110
    )


def parse(text: str, source: Path) -> Any:
    try:
        _check_extent(text, source)
        loader = _Loader(text)
        root = loader.get_single_node()
        if root is None:
            return None
        if repeats := _repeated_keys(root, source, set()):
            raise InputError(repeats[: limits.PROBLEMS_LISTED])
        return loader.construct_document(root)
    except yaml.MarkedYAMLError as error:
        raise _syntax_fault(error, text, source) from None
    except InputError:
        raise
    except (yaml.YAMLError, ValueError, LookupError) as error:
        raise fault(source, f"is not valid YAML ({str(error).splitlines()[0][:100]})") from None


def _check_extent(text: str, source: Path) -> None:
    """Measures the document with its aliases written out, before anything is built."""
    anchors: dict[str, tuple[int, int]] = {}  # Values held, and depth.
    open_nodes: list[list[Any]] = []  # Anchor, values before it, and the deepest level within it.
    count = 0
    for event in yaml.parse(text, _Loader):
        assert event.start_mark is not None
        where, deepest = f"{source}, line {event.start_mark.line + 1}", len(open_nodes)
        if isinstance(event, yaml.AliasEvent):
            if event.anchor not in anchors:
                raise fault(
                    where, f"*{event.anchor} refers to nothing complete above it; quote it if it is text"
                )
            count += anchors[event.anchor][0]
            deepest += anchors[event.anchor][1]
        elif isinstance(event, yaml.ScalarEvent):
            if UNKNOWN_LETTER in event.value:
                raise fault(where, UNKNOWN_ENCODING)
            count += 1 + len(event.value) // 100
            if event.anchor:
                anchors[event.anchor] = (1 + len(event.value) // 100, 0)
        elif isinstance(event, yaml.CollectionStartEvent):
            deepest += 1
            open_nodes.append([event.anchor, count, deepest])
            count += 1
        elif isinstance(event, yaml.CollectionEndEvent):
            anchor, before, deepest = open_nodes.pop()
            if anchor:
                anchors[anchor] = (count - before, deepest - len(open_nodes))
        if open_nodes:
            open_nodes[-1][2] = max(open_nodes[-1][2], deepest)
        if deepest > limits.YAML_DEPTH:
            raise fault(where, _TOO_DEEP)
        if count > limits.YAML_VALUES:
            limit = f"{limits.YAML_VALUES:,} values"
            raise fault(
                where, f"is over the limit of {limit}, counting what aliases repeat; put data in tables"
            )


def _repeated_keys(node: yaml.Node, source: Path, seen: set[int]) -> list[str]:
    if isinstance(node, yaml.ScalarNode) or id(node) in seen:
        return []
    seen.add(id(node))
    repeats: list[str] = []
    lines: dict[float | str, int] = {}
    for child in node.value:
        if isinstance(node, yaml.MappingNode):
            key, child = child
            if isinstance(key, yaml.ScalarNode) and key.tag != _TAG + "merge":
                line = key.start_mark.line + 1
                name = float(key.value) if key.tag == _TAG + "int" else key.value
                if name in lines:
                    message = (
                        f"duplicate key {quoted(key.value)}, already given on line {lines[name]}; keep one"
                    )
                    repeats.append(f"{source}, line {line}: {message}")
                lines.setdefault(name, line)
        repeats += _repeated_keys(child, source, seen)
    return repeats


def _syntax_fault(error: yaml.MarkedYAMLError, text: str, source: Path) -> InputError:
    mark = error.problem_mark or error.context_mark
    number = mark.line + 1 if mark else 1
    lines = text.split("\n")
    if "nesting depth" in str(error.problem):  # libyaml looks far ahead, and may meet its own limit first.
        return fault(f"{source}, line {number}", _TOO_DEEP)
    if number <= len(lines) and re.match(r" *\t", lines[number - 1]):
        return fault(f"{source}, line {number}", "is indented with a tab, which YAML forbids; use spaces")
    began = (
        f", {error.context} from line {error.context_mark.line + 1}"
        if error.context and error.context_mark
        else ""
    )
    return fault(
        f"{source}, line {number}",
        f"is not valid YAML ({str(error.problem)[:200]}{began}); "
        "check the indentation, brackets and quotation marks",
    )
