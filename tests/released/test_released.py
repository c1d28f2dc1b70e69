"""What a release offered, every later one offers. Add to the files here; change none of them."""

import gzip
import inspect
import json
import shutil
from pathlib import Path

import attrs

import sonoglot
import sonoglot.hookspecs
import sonoglot.plugin
import sonoglot.testing
from sonoglot import Annotation, Label
from sonoglot._cli import commands
from support import by_hand, cli, json_lines, make_data, make_wav

HERE = Path(__file__).parent


def parameters(name, function):
    for place, parameter in enumerate(inspect.signature(function).parameters.values()):
        if parameter.name != "self":
            where = (
                place
                if parameter.kind is parameter.POSITIONAL_OR_KEYWORD
                else parameter.kind.name.lower()
            )
            required = parameter.default is parameter.empty and not str(where).startswith("var")
            yield f"{name}({parameter.name}) {where}"
            yield from [] if required else [f"{name}({parameter.name}) optional"]


# The core makes these, so their constructors are no promise.
HANDED_OUT = ("Context", "Row", "Source", "Target", "Table", "Stage", "DotStatus")


def python_names():
    for module in (sonoglot, sonoglot.plugin, sonoglot.testing):
        for short in module.__all__:
            name, value = f"{module.__name__}.{short}", getattr(module, short)
            yield name
            if inspect.isfunction(value):
                yield from parameters(name, value)
            elif inspect.isclass(value) and not issubclass(value, Exception):
                if short not in HANDED_OUT:
                    yield from parameters(name, value)
                fields = [field.name for field in attrs.fields(value)] if attrs.has(value) else []
                for member in {*fields, *vars(value), *getattr(value, "__members__", ())}:
                    if not member.startswith("_") and (
                        member.isupper() or not issubclass(value, int)
                    ):
                        yield f"{name}.{member}"
                        if inspect.isroutine(getattr(value, member)):
                            yield from parameters(f"{name}.{member}", getattr(value, member))
    yield from (f"hook {name}" for name in dir(sonoglot.hookspecs) if name.startswith("sonoglot_"))


def keys(prefix, value):
    for item in value if isinstance(value, list) else [value]:
        for key, inner in item.items() if isinstance(item, dict) else ():
            yield f"{prefix}.{key}"
            if key not in ("metadata", "annotation_meta", "details", "extra"):
                yield from keys(f"{prefix}.{key}", inner)


def command_line(folder):
    for name in commands.list_commands(None):
        yield from (
            f"{name} {flag}" for p in commands.get_command(None, name).params for flag in p.opts
        )
    plugins = [p for p in json_lines(cli("plugins", "--json")) if p["package"] == "sonoglot"]
    yield from keys("json plugins", plugins)
    for item in (item for plugin in plugins for item in plugin["brings"]):
        yield from (
            [f"{item['kind']} {item['name']}"] if item["kind"] in ("reader", "writer") else []
        )
        yield from (f"option {option['name']}" for option in item.get("options", ()))
    path = make_wav(folder / "x.wav", rate=96_000, guano="TE: ten\nSonoglot|Channels: A")
    make_data(
        folder / "x.wav.data",
        [0, 1, 5, 9, [by_hand("Kea") | {"filter": "F", "calltype": "c", "x": 1}]],
    )
    for name, *arguments in (
        ["convert", path, "-o", folder / "x.zc"],
        ["info", path, folder / "x.zc", folder / "missing"],
        ["check", path],
        ["edit", path, "--set", "Note=x"],
        ["undo"],
    ):
        yield from keys(f"json {name}", json_lines(cli(name, *arguments, "--json")))


def surface(folder):
    return {*python_names(), *command_line(folder)}


def test_no_released_name_flag_option_or_json_key_is_gone(tmp_path):
    released = set((HERE / "surface.txt").read_text("utf-8").splitlines())
    assert len(released) > 500
    assert released - surface(tmp_path) == set()


def test_embedded_annotations_of_version_1_open_whole(tmp_path):
    text = (HERE / "annotations-1.guano").read_text("utf-8").partition("\n")[2]
    recording = sonoglot.read(make_wav(tmp_path / "x.wav", guano=text), raw=True)
    confirmed = Label(
        "Kiwi, brown", 100, "human", detector="F", call_type="male", extra={"loud": 3}
    )
    withdrawn = Label("Ruru", 50.0, "machine", withdrawn="rejected")
    assert recording.annotations == (
        Annotation(0.7 / 10, 0.2, 9000, 60_000, (confirmed, withdrawn), extra={"Channel": "2"}),
        Annotation(0.3, 0.4, labels=(Label("Kākā"),)),
    )
    assert recording.annotation_meta == {
        "avianz": {"Operator": "A", "Reviewer": "", "Duration": 5.0}
    }
    sonoglot.write(recording, tmp_path / "x.data")
    assert json.loads((tmp_path / "x.data").read_text())[1][:4] == [0.7, 2.0, 900, 6000]


def test_journal_of_version_1_is_undone(tmp_path, journal):
    stored, card = HERE / "journal-1", tmp_path / "card"
    shutil.copytree(stored / "after", card)
    (journal / "run-1").mkdir()
    # A journal holds absolute paths, so the sample's /card stands for this test's folder.
    page = gzip.decompress((stored / "00000000-000.json.gz").read_bytes()).decode()
    page = page.replace("/card", json.dumps(str(card))[1:-1])
    (journal / "run-1/00000000-000.json.gz").write_bytes(gzip.compress(page.encode()))
    assert sorted(path.name for path in sonoglot.undo().outputs) == ["x.wav", "x.zc"]
    for name in ("x.wav", "x.zc"):
        assert (card / name).read_bytes() == (stored / "before" / name).read_bytes()


def test_table_of_version_1_applies(tmp_path):
    path = make_wav(tmp_path / "ridge/a.wav")
    assert cli("edit", tmp_path, "--from-table", HERE / "table-1.csv").exit_code == 0
    fields = sonoglot.read(path, raw=True).metadata
    assert (fields["Serial"], fields["Note"]) == ("00331", "=1+1\nKākā")
    assert (fields.text("Timestamp"), fields["Loc Position"]) == (
        "2024-04-03T04:12:12+01:00",
        (-36.5, 174.75),
    )
