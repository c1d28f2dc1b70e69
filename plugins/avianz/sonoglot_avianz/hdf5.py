"""A program that prints the Network in a Keras HDF5 file as JSON; `weights.py` runs it.

Only names and shapes are read, and no link is followed.
"""

import json
import math
import sys
from typing import Any

import h5py

from sonoglot import SonoglotError, UnknownFormatError
from sonoglot.plugin import parse_json
from sonoglot_avianz.networks import Layer, Network, from_architecture, last_width

OBJECTS = 20_000

Shapes = dict[str, list[tuple[int, ...]]]


def _refuse_past_limit(count: int) -> None:
    if count > OBJECTS:
        raise SonoglotError(f"it has more than {OBJECTS:,} parts, far more than any network.")


def _members(group: Any) -> dict[str, Any]:
    """A soft link may lead on to an external one, and a virtual dataset to another file."""
    _refuse_past_limit(len(group))
    own = (name for name in group if isinstance(group.get(name, getlink=True), h5py.HardLink))
    return {name: item for name in own if not getattr(item := group[name], "is_virtual", False)}


def _shapes(top: Any) -> Shapes:
    """Return the shapes of the arrays below each layer's group."""
    pending = [*_members(top).items()]
    found: Shapes = {name: [] for name, item in pending if hasattr(item, "keys")}
    seen = set()  # a group may hold itself
    for layer, item in pending:
        _refuse_past_limit(len(pending))
        if item.id in seen:
            continue
        seen.add(item.id)
        if hasattr(item, "keys"):
            pending += ((layer, member) for member in _members(item).values())
        elif layer in found and getattr(item, "shape", None):
            found[layer].append(item.shape)
    return found


def _texts(group: Any, name: str) -> list[str]:
    if name not in group.attrs or math.prod(group.attrs.get_id(name).shape or ()) > OBJECTS:
        return []
    value = group.attrs[name]
    values = value.ravel().tolist() if getattr(value, "ndim", 0) else [value]
    return [v.decode("utf-8", "replace") if isinstance(v, bytes) else str(v) for v in values]


def _layers(shapes: Shapes, order: list[str]) -> list[Layer]:
    # Keras 3 stores no order, but numbers the layers of each kind, and the dense ones come last.
    order = order or sorted(shapes, key=lambda name: (name.startswith("dense"), len(name), name))
    return [
        Layer(name, None, next((s[-1] for s in shapes.get(name, ()) if len(s) > 1), None))
        for name in order
    ]


def _network(file: Any) -> Network:
    members = _members(file)
    top = members.get("model_weights", members.get("layers", file))
    order, config = _texts(top, "layer_names"), _texts(file, "model_config")
    if not (order or config or {"layers", "vars"} <= members.keys()):
        raise UnknownFormatError("it is an HDF5 file, but holds no Keras network.")
    shapes = _shapes(top)
    if config:
        network = from_architecture(parse_json(config[0]))
    else:
        layers = _layers(shapes, order)
        network = Network(layers, classes=last_width(layers))
    return network._replace(
        keras_version=next(iter(_texts(file, "keras_version")), None),
        parameters=sum(math.prod(shape) for own in shapes.values() for shape in own),
    )


def _answer(path: str) -> dict[str, Any]:
    try:
        with h5py.File(path, "r", locking=False) as file:
            return {"network": _network(file)}
    except SonoglotError as error:
        return {"error": str(error), "foreign": isinstance(error, UnknownFormatError)}
    except Exception as error:  # h5py raises half a dozen kinds for a damaged file
        return {"error": f"it is damaged ({str(error)[:200]}). Copy it again.", "foreign": False}


if __name__ == "__main__":
    print(json.dumps(_answer(sys.argv[1])))
