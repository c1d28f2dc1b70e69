"""What a Keras network is made of, read as plain data. Nothing in it is built or run."""

from collections.abc import Mapping
from typing import Any, NamedTuple

from sonoglot import SonoglotError


class Layer(NamedTuple):
    """`width` is the number of units or filters; `kind` is unknown in a file of weights alone."""

    name: str
    kind: str | None
    width: int | None


class Network(NamedTuple):
    layers: list[Layer]
    input_size: list[int | None] | None = None
    classes: int | None = None
    keras_version: str | None = None
    parameters: int | None = None  # None where the file has no weights

    @property
    def has_architecture(self) -> bool:
        return any(layer.kind for layer in self.layers)


def last_width(layers: list[Layer]) -> int | None:
    return next((layer.width for layer in reversed(layers) if layer.width), None)


def _input_size(config: Mapping[str, Any]) -> list[int | None] | None:
    shape = config.get("batch_input_shape") or config.get("batch_shape")  # Keras 2, or 3
    fits = isinstance(shape, list) and all(size is None or type(size) is int for size in shape)
    return shape[1:] if shape and fits else None


def from_architecture(document: Any) -> Network:
    config = document.get("config") if isinstance(document, dict) else None
    items = config.get("layers") if isinstance(config, dict) else config
    if not (isinstance(items, list) and items):
        raise SonoglotError("it is no Keras network: it lists no layers.")
    layers, input_size = [], None
    for number, item in enumerate(items, 1):
        match item:
            case {"class_name": str(kind), "config": dict(own)}:
                width = own.get("units", own.get("filters"))
                layers.append(
                    Layer(str(own.get("name", "")), kind, width if type(width) is int else None)
                )
                input_size = input_size or _input_size(own)
            case _:
                raise SonoglotError(f"it is damaged: layer {number} lacks its class or config.")
    version = document.get("keras_version")
    return Network(layers, input_size, last_width(layers), str(version) if version else None)
