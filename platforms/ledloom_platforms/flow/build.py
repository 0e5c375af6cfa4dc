"""From a `Target` to a bitstream that meets timing."""

import json
import re
import shutil
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import asdict, dataclass, field
from pathlib import Path
from tempfile import TemporaryDirectory

from ledloom_gateware.support import cache
from ledloom_gateware.support.errors import BuildError, LedloomError
from ledloom_gateware.support.files import replacing
from ledloom_gateware.support.toolchain import Progress, run_tool

from ..fpga.pads import pad_cells
from ..target import Target
from .pad_timing import PadCheck, RoutedPads, check_pads
from .recipe import NETLIST, Recipe, make_recipe
from .report import RESOURCE_NAMES, Report, Resource, clock_names, read_report

__all__ = ["Build", "build", "synthesize"]

#: The placements that are tried before giving up.
_SEEDS = range(1, 9)
#: Placements differ by a tenth or so. Below this share of its clock, no other seed will do.
_HOPELESS = 0.75
#: What nextpnr says when the device is too full for a seed. Each such try takes it a minute.
_CROWDED = "legal placement"
_MOST_CROWDED_SEEDS = 3

_TIMING, _PLACEMENT, _SYNTHESIS_LOG, _PLACE_LOG = (
    "timing.json",
    "placement.json",
    "top.rpt",
    "top.tim",
)
_ROUTED, _DELAYS = "routed.json", "top.sdf"
#: What a user may want to read after a build, beside its recipe.
_RECORDS = (NETLIST, _ROUTED, _SYNTHESIS_LOG, _PLACE_LOG, _TIMING)


@dataclass(frozen=True)
class Build:
    """A bitstream that has passed every check, and the seed that placed it.

    Attributes
    ----------
    routed_netlist
        The placed and routed cells, as nextpnr's JSON.
    configuration
        The text that was packed into the bitstream: IceStorm's ``.asc``, or Trellis' ``.config``.
    constraints
        The text that gave each port its package pin.
    """

    bitstream: bytes
    report: Report
    seed: int
    from_cache: bool
    routed_netlist: bytes = field(default=b"", repr=False)
    configuration: bytes = field(default=b"", repr=False)
    constraints: str = field(default="", repr=False)


def _silent(step: str) -> None:
    """The progress that nobody watches."""


def build(
    target: Target,
    *,
    progress: Progress = _silent,
    keep: Path | None = None,
    use_cache: bool = True,
) -> Build:
    """Build one board, or take the same build from the cache. Raises `BuildError`.

    ``keep`` is a folder for the design, constraints, logs, netlist and timing report. It gets them
    whether or not the build succeeds.
    """
    progress("elaborating")
    recipe = make_recipe(target)
    digest, bitstream = recipe.digest(), f"top{target.model.fpga.family.bitstream_suffix}"
    constraints = recipe.constraints
    files = cache.restore("builds", digest) if use_cache else None
    if files and files.keys() >= {bitstream, recipe.placed, _PLACEMENT, *_RECORDS}:
        placement = json.loads(files[_PLACEMENT])
        pads = [PadCheck(**check) for check in placement["pads"]]
        timing, names = json.loads(files[_TIMING]), placement["clock_names"]
        report = read_report(timing, recipe.clocks_hz, names, pads)
        if report.miss is None:
            if keep:
                sources = {name: text.encode() for name, text in recipe.files.items()}
                _save(keep, sources | {name: files[name] for name in _RECORDS})
            routed = files[_ROUTED], files[recipe.placed], constraints
            return Build(files[bitstream], report, placement["seed"], True, *routed)

    with _workshop(recipe, keep) as folder:
        progress("synthesising")
        run_tool(recipe.synthesize, folder, makes=[NETLIST], progress=progress)
        names = clock_names(folder / NETLIST, recipe.clocks_hz)
        seed, report = _place(target, recipe, folder, names, progress)
        progress("packing")
        run_tool(recipe.pack, folder, makes=[bitstream], progress=progress)
        placement = {"seed": seed, "clock_names": names, "pads": list(map(asdict, report.pads))}
        (folder / _PLACEMENT).write_text(json.dumps(placement))
        made = (folder / name for name in (bitstream, recipe.placed, _PLACEMENT, *_RECORDS))
        try:
            cache.store("builds", digest, made)
        except LedloomError as error:  # the bitstream is good all the same
            progress(f"not kept for next time. {error}")
        routed = (folder / _ROUTED).read_bytes(), (folder / recipe.placed).read_bytes(), constraints
        return Build((folder / bitstream).read_bytes(), report, seed, False, *routed)


def synthesize(target: Target, path: Path) -> None:
    """Write the netlist that a build would place: Yosys' JSON if ``path`` ends so, else Verilog.

    Its module is ``top``, made of the family's own cells, with the ports that `top.Top` lists.
    """
    recipe = make_recipe(target)
    with _workshop(recipe, keep=None) as folder:
        made = NETLIST if path.suffix == ".json" else "top.v"
        with (folder / "top.ys").open("a") as script:
            # Split nets spare a simulator from waking every reader of a bus for each bit.
            script.write("\nsplitnets top\nwrite_verilog -noattr top.v\n")
        run_tool(recipe.synthesize, folder, makes=[made])
        with replacing(path) as scratch:
            shutil.copyfile(folder / made, scratch)


@contextmanager
def _workshop(recipe: Recipe, keep: Path | None) -> Iterator[Path]:
    """A scratch folder that holds the recipe's files."""
    with TemporaryDirectory(prefix="ledloom-") as name:
        folder = Path(name)
        recipe.write(folder)
        try:
            yield folder
        finally:
            if keep:
                made = (folder / name for name in (*recipe.files, *_RECORDS))
                _save(keep, {file.name: file.read_bytes() for file in made if file.exists()})


def _save(folder: Path, files: Mapping[str, bytes]) -> None:
    for name in _RECORDS:  # an earlier build's would mislead
        (folder / name).unlink(missing_ok=True)
    for name, content in files.items():
        with replacing(folder / name) as scratch:
            scratch.write_bytes(content)


def _place(
    target: Target, recipe: Recipe, folder: Path, names: Mapping[str, str], progress: Progress
) -> tuple[int, Report]:
    """Place and route with one seed after another, until one meets timing."""
    attempts: list[tuple[float, str]] = []
    late_before: set[PadCheck] = set()
    delays = [_DELAYS] if recipe.pad_budgets else []
    for seed in _SEEDS:
        again = f" again, with seed {seed}: {attempts[-1][1]}" if attempts else ""
        progress(f"placing and routing{again}")
        options = ("--seed", str(seed), "--report", _TIMING, "--timing-allow-fail")
        try:
            run_tool(
                (
                    *recipe.place,
                    *options,
                    "--write",
                    _ROUTED,
                    *(f"--sdf={name}" for name in delays),
                ),
                folder,
                makes=[recipe.placed, _TIMING, _ROUTED, *delays],
                progress=progress,
            )
        except BuildError as error:
            usage = _fullest_resource(folder / _PLACE_LOG)
            if usage is None or (usage.used <= usage.available and _CROWDED not in str(error)):
                raise
            # On a nearly full device, whether every cell finds a place is partly luck.
            attempts.append((0.0, "the cells could not all be placed"))
            if usage.used <= usage.available and seed < _MOST_CROWDED_SEEDS:
                continue
            if max(attempts)[0]:
                break
            raise _too_large(target, usage) from error
        timing = json.loads((folder / _TIMING).read_bytes())
        report = read_report(timing, recipe.clocks_hz, names, _time_pads(target, recipe, folder))
        miss = report.miss
        if miss is None:
            return seed, report
        clock = report.tightest_clock
        attempts.append((min(clock.achieved_mhz / clock.required_mhz, 1), miss))
        late_pads = [pad for pad in report.pads if not pad.is_met]
        # A pad whose delay is all in the pad itself is just as late in every placement.
        if max(attempts)[0] < _HOPELESS or set(late_pads) & late_before:
            break
        late_before = set(late_pads)
    remedy = (
        "Check the link's pad delays and pins, or use a faster FPGA"
        if max(attempts)[0] == 1
        else "Use fewer outputs or colour options, or a faster FPGA"
    )
    raise BuildError(
        f"it misses timing: at best {max(attempts)[1]} (placements tried: {len(attempts)}). "
        f"{remedy}. --keep saves the critical path."
    )


def _time_pads(target: Target, recipe: Recipe, folder: Path) -> tuple[PadCheck, ...]:
    if not recipe.pad_budgets:
        return ()
    pads = RoutedPads(
        json.loads((folder / NETLIST).read_bytes())["modules"]["top"],
        recipe.constraints,
        (folder / _DELAYS).read_text("utf-8"),
        pad_cells(target.model.platform),
    )
    return check_pads(pads, recipe.pad_budgets)


def _fullest_resource(log: Path) -> Resource | None:
    """What the design is shortest of, from the log of a placement that failed."""
    text = log.read_text(errors="replace") if log.exists() else ""
    resources = [
        Resource(RESOURCE_NAMES.get(cell, cell), int(used), int(available))
        for cell, used, available in re.findall(r"(\w+): +(\d+)/ *(\d+) +\d+%", text)
        # Any cell can run out, but only logic is hard to place while there is still some left.
        if int(used) > int(available) or RESOURCE_NAMES.get(cell) == "logic cells"
    ]
    return max(resources, key=lambda item: item.used - item.available, default=None)


def _too_large(target: Target, usage: Resource) -> BuildError:
    crowded = ", which leaves too few spare to place them" * (usage.used <= usage.available)
    return BuildError(
        f"it needs {usage.used:,} {usage.name}, and {target.model.name} has "
        f"{usage.available:,}{crowded}. Use fewer strands, pixels, outputs or colour options, or a "
        "larger board."
    )
