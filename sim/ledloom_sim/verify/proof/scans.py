"""What several theorems say about the start and the end of a scan."""

from amaranth.hdl import Cat, Value

from .harness import Harness

__all__ = ["between_scans", "is_fetching", "roles_change"]


def is_fetching(h: Harness) -> Value:
    """Some bank has yet to read, or to hand over, a word of this scan."""
    return Cat(feeder.busy for feeder in h.controller.scanner.fetcher.feeders).any()


def roles_change(h: Harness) -> Value:
    """Which buffers are shown, or whether they are, is not as it was in the last cycle."""
    roles = h.controller.switch.roles
    shown = roles.newer, roles.newer_valid, roles.older, roles.older_valid
    return Cat(role != h.past(role, role.init) for role in shown).any()


def between_scans(h: Harness) -> Value:
    """The scanner is idle, or the trigger is acting on that. Lemmas say that it is still so."""
    scanner, trigger = h.controller.scanner, h.controller.trigger
    starting = trigger.begin
    if h.spec.sync_role == "leader":
        h.lemma("a leader begins once it has announced", trigger.probes.waiting, when=starting)
        starting |= ~trigger.probes.waiting
    between = scanner.idle | starting
    h.lemma("nothing runs between scans", ~scanner.sequencer.running, ~is_fetching(h), when=between)
    return between
