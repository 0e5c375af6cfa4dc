"""The boards that ledloom knows, and the way to a user's own."""

import difflib
import importlib
import inspect
import runpy
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from ledloom_gateware.spec.link import LinkKind
from ledloom_gateware.support.errors import InputError

from ..fpga.devices import FPGAS
from . import colorlight, ecpix5, ice40, orangecrab, ulx3s
from .model import LINK_PIN_ROLES, Model

__all__ = ["MODELS", "Model", "custom_model", "find_model"]

MODELS: Mapping[str, Model] = {
    model.name: model
    for family in (ice40, ulx3s, orangecrab, ecpix5, colorlight)
    for model in family.MODELS
}
_ACCEPTED = {**MODELS, **{model.name: model for model in colorlight.FORMER_MODELS}}


def find_model(name: str) -> Model:
    """The built-in model called ``name``, in any letter case."""
    key = name.strip().casefold()[:80]
    if key in _ACCEPTED:
        return _ACCEPTED[key]
    near = [known for known in MODELS if key and known.startswith(key)]
    near = near or difflib.get_close_matches(key, MODELS, n=1)
    guess = f"Did you mean {' or '.join(map(repr, near))}? " if near else ""
    raise InputError(
        f"There is no board model {name[:80]!r}. {guess}Choose from {', '.join(MODELS)}, or name "
        'an Amaranth platform class, as "package.module:Class" or "file.py:Class".'
    )


def custom_model(reference: str, *, folder: Path) -> Model:
    """The model of an Amaranth platform class: ``package.module:Class`` or ``file.py:Class``.

    A file is found from ``folder``. The module or file is run, as any import runs it.
    """
    source, _, class_name = (part.strip() for part in reference.rpartition(":"))
    if not source or not class_name.isidentifier():
        raise InputError(
            f'{reference!r} does not name a platform class. Write "package.module:Class" or '
            '"file.py:Class".'
        )
    platform_class = _load_class(source, class_name, folder)
    try:
        platform = platform_class()
    except Exception as error:
        raise InputError(
            f"Cannot make a {class_name}: {error}. Name a complete platform class that takes no "
            "arguments."
        ) from error
    _check_platform(platform, class_name)
    # Any link will do with link_pins. The default is one that the class has pins for.
    wired = {"usb" if name == "ulpi" else name for name, _ in platform.resources}
    links: list[LinkKind] = sorted(LINK_PIN_ROLES, key=lambda link: link not in wired)
    return Model(
        name=f"{source}:{class_name}",
        title=class_name,
        make_platform=platform_class,
        links=tuple(links),
        is_custom=True,
    )


def _load_class(source: str, class_name: str, folder: Path) -> Any:
    from amaranth.build import Platform

    is_file = source.casefold().endswith(".py")
    if is_file and not (folder / source).is_file():
        raise InputError(
            f"There is no platform file {folder / source}. Give its path from the wall file."
        )
    try:
        names = (
            runpy.run_path(str(folder / source))
            if is_file
            else vars(importlib.import_module(source))
        )
    except (Exception, SystemExit) as error:
        raise InputError(
            f"Cannot load {source}: {type(error).__name__}: {error}. Correct it, or install what "
            "it needs beside ledloom."
        ) from error
    classes: dict[str, Any] = {
        name: value
        for name, value in names.items()
        if isinstance(value, type) and issubclass(value, Platform)
    }
    if class_name not in classes:
        complete = [name for name, value in classes.items() if not inspect.isabstract(value)]
        remedy = f"Choose from {', '.join(complete)}." if complete else "Name one that has."
        raise InputError(f"{source} has no Amaranth platform class {class_name}. {remedy}")
    return classes[class_name]


def _check_platform(platform: Any, class_name: str) -> None:
    is_built = getattr(platform, "device", None) in FPGAS
    if is_built and platform.toolchain not in ("IceStorm", "Trellis"):
        raise InputError(
            f"{class_name} asks for the {platform.toolchain} toolchain, and ledloom builds with "
            "Yosys and nextpnr. Leave the toolchain at Amaranth's default."
        )
    if is_built and platform.extra_files:
        raise InputError(
            f"{class_name} adds files to the design ({', '.join(platform.extra_files)}), and "
            "ledloom builds only its own. Remove its add_file calls."
        )
    clock = platform.resources.get((platform.default_clk, 0))
    if clock is None or clock.clock is None:
        raise InputError(
            f"The default_clk of {class_name} is {platform.default_clk!r}, which is not a pin with "
            "a Clock(frequency). Set it to a crystal oscillator's resource: the oscillator inside "
            "the FPGA is not exact enough for LED timing or a link."
        )
