"""From ``[channels]`` and the outputs' ``runs`` to the wall's channel settings."""

from collections.abc import Sequence

from ledloom.channels.settings import LAST_UNIVERSE, Channels, OutputChannels, Run, UniverseGroup
from ledloom.layout.strands import Spacer
from ledloom_gateware.spec.chip import CHANNEL_LETTERS
from ledloom_gateware.spec.controller import OutputSpec
from ledloom_gateware.support.errors import InputError

from .document import Document, Key
from .schema import ChannelsTable, OutputTable, RunTable

__all__ = ["read_channels"]


def read_channels(
    document: Document, table: ChannelsTable, outputs: Sequence[tuple[Key, OutputTable, OutputSpec]]
) -> Channels:
    """The settings of a wall whose ``outputs`` have been laid out without a fault."""
    groups = _universe_groups(document, table)
    keys = {
        spec.name: _output_channels(document, table, key, output, spec)
        for key, output, spec in outputs
    }
    return Channels(
        mode=table.mode,
        start=table.start,
        ddp_start=table.ddp_start or table.start,
        white=table.white,
        first_universe=groups[0].number if groups else table.first_universe,
        channels_per_universe=table.channels_per_universe,
        universes="per-strand" if table.universes is None else groups,
        outputs={name: each for name, each in keys.items() if each != OutputChannels()},
    )


def _offset(start: int, table: ChannelsTable) -> int:
    if start < table.start:
        raise InputError(
            f"start is {start:,}, before the wall's first channel, {table.start:,}. Give the "
            "show's own number for it, or lower start in [channels]."
        )
    return start - table.start


def _universe_groups(document: Document, table: ChannelsTable) -> tuple[UniverseGroup, ...]:
    groups: list[UniverseGroup] = []
    number, offset = table.first_universe, 0
    for index, entry in enumerate(table.universes or ()):
        with document.blaming(("channels", "universes", index), "In universes, "):
            group = UniverseGroup(
                number if entry.number is None else entry.number,
                offset if entry.start is None else _offset(entry.start, table),
                entry.size or table.channels_per_universe,
                entry.count,
            )
            if groups and (group.number < number or group.offset < offset):
                raise InputError(
                    f"universe {group.number} from channel {table.start + group.offset:,} follows "
                    f"universe {number - 1}, which ends at channel {table.start + offset - 1:,}. "
                    "List them so that both numbers and channels rise."
                )
            number, offset = group.number + group.count, group.end_offset
            if number - 1 > LAST_UNIVERSE:
                raise InputError(
                    f"there is no universe {number - 1:,}. Number them up to {LAST_UNIVERSE:,}."
                )
        groups.append(group)
    return tuple(groups)


def _output_channels(
    document: Document, table: ChannelsTable, key: Key, output: OutputTable, spec: OutputSpec
) -> OutputChannels:
    subject = f"Output {spec.name!r}: "
    if output.runs and table.mode != "controller":
        raise document.error(
            (*key, "runs"),
            f"{subject}runs do nothing in raw mode, where every pixel takes the next channels. "
            'Set mode = "controller" in [channels].',
        )
    strands = len(spec.lengths)
    lengths = output.pixels * strands if len(output.pixels) == 1 else output.pixels
    runs: dict[tuple[int, int], Run] = {}
    for index, entry in enumerate(output.runs):
        with document.blaming((*key, "runs", index), f"{subject}in a run, "):
            _check_run(entry, lengths, CHANNEL_LETTERS[: spec.chip.channels])
            if (entry.strand, entry.at) in runs:
                raise InputError(
                    f"strand {entry.strand} already has a run at place {entry.at}. Join the two, "
                    "or give each its own strand and at."
                )
            runs[entry.strand, entry.at] = Run(
                **entry.model_dump(exclude={"start", "order"}),
                offset=entry.start and _offset(entry.start, table),
                order=entry.order and entry.order.upper(),
            )
    backwards = (
        range(strands * output.reverse) if isinstance(output.reverse, bool) else output.reverse
    )
    return OutputChannels(
        spacers=tuple(Spacer(**dict(spacer)) for spacer in output.spacers),
        reversed_strands=frozenset(backwards),
        runs=tuple(runs.values()),
    )


def _check_run(run: RunTable, lengths: Sequence[int], letters: str) -> None:
    if run.strand >= len(lengths):
        raise InputError(
            f"there is no strand {run.strand}. Count the strands from 0 to {len(lengths) - 1}."
        )
    if run.at >= lengths[run.strand]:
        raise InputError(
            f"place {run.at} is past the end of strand {run.strand}. Count its places from 0 to "
            f"{lengths[run.strand] - 1}."
        )
    if run.zigzag and run.zigzag % run.group:
        raise InputError(
            f"a zigzag of {run.zigzag} pixels would split a group of {run.group}. Make it a "
            "multiple of group."
        )
    choices = [letters[:count] for count in range(3, len(letters) + 1)]
    if run.order and sorted(run.order.upper()) not in map(sorted, choices):
        raise InputError(
            f"order is {run.order!r}. Give the letters {' or '.join(choices)} in the order that "
            "the data has them."
        )
