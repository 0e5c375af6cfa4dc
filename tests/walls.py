"""The one way in which tests build walls: from the tables of a wall file, as dictionaries.

    make_wall(board(output(pixels=4), output("apa102h", ["pmod_1:1"], clock_pins=["pmod_1:2"])))

Every key of a wall file can be given by its name. A key whose value is None is left out.
"""

import itertools
import string

import tomli_w

from ledloom.wallfile import loads


def output(chip="ws2813", pins=("pmod_0:1",), pixels=8, **keys):
    """A ``[[board.output]]`` table. Unless named, a wall's outputs are ``a``, ``b`` and so on."""
    return {"chip": chip, "pins": list(pins), "pixels": pixels, **keys}


def board(*outputs, name="main", model="icebreaker", **keys):
    """A ``[[board]]`` table. With no outputs it gets `output`'s default one."""
    return {"name": name, "model": model, **keys, "output": list(outputs) or [output()]}


def wall_text(*boards, color=None, **tables):
    """The text of a wall file. Its gamma is 1 unless ``color`` has another, or None."""
    names = itertools.chain(string.ascii_lowercase, map("o{}".format, itertools.count(26)))
    named = [
        {**each, "output": [{"name": next(names, None), **out} for out in each["output"]]}
        for each in boards or [board()]
    ]
    document = {"format": 1, "color": {"gamma": 1.0, **(color or {})}, **tables, "board": named}
    document = _without_none(document)
    return tomli_w.dumps({key: value for key, value in document.items() if value != {}})


def make_wall(*boards, **tables):
    """The wall that `wall_text` describes, loaded."""
    return loads(wall_text(*boards, **tables))


def write_wall(folder, *boards, file_name="wall.toml", **tables):
    """Save `wall_text` in ``folder``, and return its path."""
    path = folder / file_name
    path.write_text(wall_text(*boards, **tables), "utf-8")
    return path


def _without_none(value):
    if isinstance(value, dict):
        return {key: _without_none(item) for key, item in value.items() if item is not None}
    if isinstance(value, list | tuple):
        return [_without_none(item) for item in value]
    return value
