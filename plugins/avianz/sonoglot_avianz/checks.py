"""Whether a filter and its network are both there, and fit each other."""

from collections import Counter
from collections.abc import Iterator
from pathlib import Path

from sonoglot import Recording, SonoglotError
from sonoglot.plugin import Context
from sonoglot_avianz import recognisers
from sonoglot_avianz.filters import Filter, NetworkUse
from sonoglot_avianz.networks import Network

_WITH_A_KERNEL = ("Dense", "Conv1D", "Conv2D")


def _size(dimensions: object) -> str:
    return str(dimensions).strip("[]").replace(", ", " × ")[:60]


def _mismatches(use: NetworkUse, network: Network) -> Iterator[str]:
    if use.input_size and network.input_size:
        pairs = zip(use.input_size, network.input_size, strict=False)
        if any(theirs not in (ours, None) for ours, theirs in pairs):
            yield f"an input of {_size(use.input_size)}, but it takes {_size(network.input_size)}"
    if use.classes and network.classes and len(use.classes) != network.classes:
        yield f"{len(use.classes)} classes, but it has {network.classes}"


def _compare(
    name: str, use: NetworkUse, path: Path, network: Network, context: Context[None]
) -> None:
    for mismatch in _mismatches(use, network):
        message = f"the filter {name} expects of the network {path.name} {mismatch}."
        context.warn("network-mismatch", f"{message} Use the files of one training run.")


def _files_of(folder: Path, name: str) -> list[Path]:
    """Return a network's architecture and weights, as far as they are there."""
    present = recognisers.files_in(folder)
    wanted = (f"{name}{suffix}".casefold() for suffix in (".json", *recognisers.WEIGHTS_SUFFIXES))
    return [present[name] for name in wanted if name in present]


def _loaded(paths: list[Path], context: Context[None]) -> dict[Path, Network]:
    found = {}
    for path in paths:
        try:
            found[path] = recognisers.load_network(path)
        except (SonoglotError, OSError) as error:
            context.warn("network-damaged", f"the network {path.name} was not checked: {error}")
    return found


def _check_whole(name: str, folder: Path, context: Context[None]) -> dict[Path, Network]:
    """Warn of a part that is missing, or that belongs to another network. Return the parts."""
    paths = _files_of(folder, name)
    parts = _loaded(paths, context)
    designs = [(path, part) for path, part in parts.items() if part.has_architecture]
    trained = [(path, part) for path, part in parts.items() if part.parameters is not None]
    missing = [f"{name[:80]}.json"] * (not designs) + [f"{name[:80]}.h5"] * (not trained)
    if missing and len(parts) == len(paths):
        message = f"the network lacks {' and '.join(missing)}, so AviaNZ cannot use it."
        context.warn("network-missing", f"{message} Copy what is missing into this folder.")
    if designs and trained:
        (design_path, design), (weights_path, weights) = designs[0], trained[0]
        wanted = Counter(x.width for x in design.layers if x.kind in _WITH_A_KERNEL)
        if wanted - Counter(layer.width for layer in weights.layers):
            message = f"the weights in {weights_path.name} do not fit {design_path.name}."
            context.warn("network-mismatch", f"{message} Use the files of one training run.")
    return parts


def _check_contents(found: Filter, context: Context[None]) -> None:
    top_hz = max((one.band_hz[1] for one in found.call_types if one.band_hz), default=0)
    if found.sample_rate and top_hz > found.sample_rate / 2:
        message = f"its band reaches {top_hz:g} Hz, above half of its SampleRate."
        context.warn("filter-value", f"{message} Lower FreqRange, or raise SampleRate.")
    if found.flat or any(len(one.time_range_s or ()) == 2 for one in found.call_types):
        message = "it has a layout of 2019 or earlier, which today's AviaNZ does not load."
        context.warn("filter-outdated", f"{message} Train it again to use it there.")
    if found.network and found.network.key == "CNN":
        message = "AviaNZ since February 2025 ignores its network, unless CNN and CNN_name become"
        context.info("filter-outdated", f"{message} NN and NN_name.")


def check_filter(recording: Recording, context: Context[None]) -> None:
    if recording.format != recognisers.FILTER or recording.path is None:
        return
    found = recognisers.load_filter(recording.path)
    _check_contents(found, context)
    if found.network and found.network.name:
        for path, part in _check_whole(found.network.name, recording.path.parent, context).items():
            _compare(recording.path.stem, found.network, path, part, context)


def check_network(recording: Recording, context: Context[None]) -> None:
    path = recording.path
    if recording.format != recognisers.NETWORK or path is None:
        return
    parts = _check_whole(recognisers.network_name(path), path.parent, context)
    for filter_path, found in recognisers.filters_naming(path):
        if found.network and path in parts:
            _compare(filter_path.stem, found.network, path, parts[path], context)
