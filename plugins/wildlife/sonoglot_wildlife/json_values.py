"""The JSON of WA's fields <-> attrs classes."""

import typing
from typing import Any

import attrs
import cattrs

from sonoglot.plugin import parse_json, parse_number
from sonoglot_wildlife import song_meter

_converter = cattrs.BaseConverter(detailed_validation=False)


def _number(value: object, _: type) -> float:
    return parse_number(str(value))  # the Echo Meter puts its numbers in quotes


def _whole(value: object, kind: type) -> int:
    if not (number := _number(value, kind)).is_integer():
        raise ValueError(f"{number} is not a whole number")
    return int(number)


def _text(value: object, _: type) -> str:
    if isinstance(value, list | dict):
        raise ValueError("expected a text, not a JSON array or object")
    return str(value)


def _is_tuple(kind: object) -> bool:
    return typing.get_origin(kind) is tuple


def _items(value: object, kind: type) -> tuple[Any, ...]:
    items = value if isinstance(value, list) else [value]
    return tuple(_converter.structure(item, typing.get_args(kind)[0]) for item in items)


def _instance(value: object, kind: Any) -> Any:
    if not isinstance(value, dict):
        raise ValueError("expected a JSON object")
    *members, others = attrs.fields(kind)
    left, values = dict(value), {}
    for member in members:
        if (found := left.pop(member.metadata["key"], None)) not in (None, ""):
            values[member.name] = _converter.structure(found, member.type)
    return kind(**values, **{others.name: _converter.structure(left, others.type)})


def _object(instance: Any) -> dict[str, Any]:
    *members, others = attrs.fields(type(instance))
    values = {member.metadata["key"]: getattr(instance, member.name) for member in members}
    known = {key: value for key, value in values.items() if value is not None}
    return {key: unstructure(v) for key, v in (known | getattr(instance, others.name)).items()}


_converter.register_structure_hook(float, _number)
_converter.register_structure_hook(int, _whole)
_converter.register_structure_hook(str, _text)
_converter.register_structure_hook_func(_is_tuple, _items)
_converter.register_structure_hook_func(attrs.has, _instance)
_converter.register_unstructure_hook_func(attrs.has, _object)


def structure(text: str, key: str) -> Any:
    """Return the value of the field `WA|key`. Raises ValueError."""
    shapes = song_meter.SHAPES
    if key not in shapes:
        from sonoglot_wildlife import kaleidoscope

        shapes = kaleidoscope.SHAPES
    return _converter.structure(parse_json(text), shapes[key])


def unstructure(value: object) -> Any:
    return _converter.unstructure(value)
