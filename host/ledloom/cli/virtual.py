"""``ledloom virtual``: simulated boards behind serial ports, with a live page."""

import re
import shlex
import time
from contextlib import suppress
from itertools import count
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from ledloom import InputError
from ledloom.counters import Groups, labelled
from ledloom.media.save import save_png
from ledloom.rate import RateMeter

from .common import JsonOption, WallArgument, err, load_wall, out, print_json, warn
from .live_page import PreviewPortOption
from .simulating import MODEL_HINT, BackendOption, report_step

if TYPE_CHECKING:
    from ledloom.preview import PreviewServer
    from ledloom.simulation import Pictures
    from ledloom_sim.virtual import VirtualBoards

__all__ = ["command"]

_STATUS_INTERVAL_S = 0.5


def command(
    wall_path: WallArgument,
    backend: BackendOption = None,
    record: Annotated[
        Path | None,
        typer.Option(metavar="DIR", help="Save each new picture as a numbered PNG of the canvas."),
    ] = None,
    sockets: Annotated[
        bool, typer.Option("--sockets", help="Use socket:// URLs even where there are ptys.")
    ] = False,
    preview_port: PreviewPortOption = None,
    as_json: JsonOption = False,
) -> None:
    """Run the gateware in simulation behind a serial port for each board, until Ctrl-C."""
    from ledloom.preview import PreviewServer
    from ledloom.simulation import Leds, Pictures, make_board_set, shortcuts
    from ledloom_sim.model.real_time import RealTimeBoards
    from ledloom_sim.rtl.backends import choose_backend
    from ledloom_sim.virtual import VirtualBoards

    spec = load_wall(wall_path)
    numbers = count(_first_free_number(record) if record else 0)
    chosen = choose_backend(backend)
    source = f"decoded from the simulated LED pins ({chosen})"
    if chosen == "model":
        source = "from a model of the board; no gateware ran"
    serving = RealTimeBoards if chosen == "model" else VirtualBoards
    with PreviewServer(
        spec, port=preview_port, source=source, as_light=spec.color.gamma > 1.5, after_gamma=True
    ) as preview:

        def show(leds: Leds, time_s: float) -> None:
            preview.publish(leds.colors())
            if record:
                save_png(record / f"{next(numbers):06}.png", leds.canvas())

        preview.set_activity("Compiling" if chosen == "cxxrtl" else "Starting")
        board_set = make_board_set(spec, chosen, progress=report_step)
        pictures = Pictures(spec, show)
        preview.publish(Leds(spec).colors())
        with serving(board_set, sockets=sockets) as boards, suppress(KeyboardInterrupt):
            boards.on_scan = pictures.take
            preview.set_activity(None)
            for note in shortcuts(spec, chosen):
                err.print(note)
            if as_json:
                print_json({"ports": boards.ports, "preview": preview.url, "backend": chosen})
            else:
                _print_ports(wall_path, boards, preview.url, chosen)
            _run(boards, pictures, preview)
    for violation in board_set.violations[:1]:
        warn(f"There were {board_set.violation_count:,} violations. The first: {violation}")
        raise typer.Exit(1)


def _first_free_number(folder: Path) -> int:
    """Pictures from an earlier run are kept."""
    if folder.exists() and not folder.is_dir():
        raise InputError(f"{folder} is a file. Give --record a folder for the pictures.")
    folder.mkdir(parents=True, exist_ok=True)
    names = (path.stem for path in folder.glob("*.png"))
    return 1 + max((int(name) for name in names if re.fullmatch("[0-9]{6,}", name)), default=0)


def _print_ports(wall_path: Path, boards: "VirtualBoards", url: str, backend: str) -> None:
    for name, path in boards.ports.items():
        out.print(f"Board {name!r} is on {path}")
    is_alone = len(boards.ports) == 1
    ports = [path if is_alone else f"{name}={path}" for name, path in boards.ports.items()]
    flags = [word for port in ports for word in ("--port", port)]
    out.print(f"Live page: {url}")
    out.print(f"Try: {shlex.join(['ledloom', 'play', str(wall_path), 'pattern:rainbow', *flags])}")
    out.print(f"Simulating with {backend}. Ctrl-C stops.")
    if backend != "model":
        out.print(MODEL_HINT)


def _run(boards: "VirtualBoards", pictures: "Pictures", preview: "PreviewServer") -> None:
    board_set, meter = boards.board_set, RateMeter()
    while True:
        started_s, started_ps = time.perf_counter(), board_set.time_ps
        while (elapsed_s := time.perf_counter() - started_s) < _STATUS_INTERVAL_S:
            if boards.turn(_STATUS_INTERVAL_S - elapsed_s):
                pictures.note_time(board_set.time_ps)
            else:
                pictures.flush()
            meter.note(boards.frames)
        speed = (board_set.time_ps - started_ps) / 1e12 / elapsed_s
        groups: Groups = {
            "Simulation": {
                "simulated seconds": round(board_set.time_ps / 1e12, 3),
                "speed": f"{speed:.1%} of real time" if speed else "waiting for the host",
            }
        }
        for name, counters in boards.counters.items():
            groups[f"Board {name}"] = labelled(counters)
        violations = [str(violation) for violation in board_set.violations]
        preview.set_status(meter.fps(), groups, violations, board_set.violation_count)
