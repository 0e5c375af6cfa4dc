"""The theorem of the buffers: none is written while it is shown, and they swap between scans."""

from typing import Any

from amaranth.hdl import Cat, Value

from .harness import Harness
from .scans import between_scans, is_fetching, roles_change

__all__ = ["buffers"]


def buffers(h: Harness) -> None:
    spec, switch, fetcher = h.spec, h.controller.switch, h.controller.scanner.fetcher
    h.depth = 8
    h.freed += ["replier", "receiver.crc"]
    shown = [switch.roles.newer, switch.roles.older][: spec.buffers - 1]
    for number, ram in enumerate(fetcher.store.rams):
        writes = {"pixels": ram.w_en}
        if fetcher.color is not None:
            tables = fetcher.color.tables[number]
            writes |= {"colour tables": tables.w_table.any(), "channel map": tables.w_map}
        for name, write in writes.items():
            hidden = Cat(role != number for role in shown).all()
            h.require(f"{name} written out of sight", write, hidden)
            h.require(f"{name} left alone once the frame is whole", write, ~switch.swap_due)
        h.cover("a write during a scan", ram.w_en & is_fetching(h))
    h.require("swap between scans", roles_change(h), ~h.past(is_fetching(h)))

    between_scans(h)
    roles = [switch.roles.back, *shown]
    h.lemma(
        "every buffer has a role",
        *(Cat(role == number for role in roles).any() for number in range(spec.buffers)),
    )
    _one_request_at_a_time(h)


def _in_state(component: Any, *names: str) -> Value:
    return Cat(component.probes.fsm.ongoing(name) for name in names).any()


def _one_request_at_a_time(h: Harness) -> None:
    """The receiver and the executor work on one request, and none starts while a swap is due."""
    receiver, executor = h.controller.receiver, h.controller.executor
    swap_due = h.controller.switch.swap_due
    deciding = _in_state(executor, "FIND_FAULTS", "DECIDE", "ACT")
    judging = deciding | _in_state(executor, "GIVE_VERDICT")
    waiting = _in_state(executor, "AWAIT_REQUEST")
    copying = _in_state(receiver, "COPY") | receiver.write.valid
    name = "one request at a time"
    h.lemma(name, receiver.o.valid, when=~waiting)
    awaits_verdict = _in_state(receiver, "AWAIT_VERDICT")
    h.lemma(name, (judging | (waiting & receiver.o.valid)) == awaits_verdict)
    has_verdict = _in_state(receiver, "COPY", "FINISH")
    h.lemma(name, awaits_verdict | has_verdict, when=receiver.o.valid)
    h.lemma(name, has_verdict, when=copying)
    h.lemma(
        name,
        awaits_verdict | has_verdict | _in_state(receiver, "READ_HEADER", "READ_BODY", "MEASURE"),
    )
    name = "no request is obeyed while a swap is due"
    h.lemma(name, ~deciding, ~copying, when=swap_due)
    h.lemma(name, ~executor.verdict.payload.copy, when=swap_due & judging)
