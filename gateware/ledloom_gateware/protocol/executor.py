"""Decides whether to obey each request, and obeys it."""

from collections.abc import Sequence
from types import SimpleNamespace
from typing import Any

from amaranth.hdl import Module, Signal, Value
from amaranth.lib import data, stream, wiring
from amaranth.lib.wiring import In, Out

from ..spec.protocol import ALL_COUNTERS, VERSION, Command, Result, Setting
from .messages import REPLY, REQUEST, VERDICT, ReplyBody
from .settings import Settings, setting_values

__all__ = ["Executor"]

#: What the executor has counted, by the counters' names.
_EVENTS = data.StructLayout(
    dict.fromkeys(("damaged_packets", "refused_packets", "withheld_frames"), 1)
)
#: Results that are not the host's fault. It may run ahead of the board, or the link lose a packet.
_NOT_REFUSALS = (Result.OK, Result.OTHER_FRAME, Result.INCOMPLETE)


class Executor(wiring.Component):
    """Obeys or refuses one request at a time, as docs/protocol.md lays down.

    Parameters
    ----------
    settings
        What SET may change. With none, SET is an unknown command.

    Members
    -------
    i : In(stream.Signature(REQUEST))
        Taken once it has been dealt with.
    verdict : Out(stream.Signature(VERDICT))
        One for every request.
    o : Out(stream.Signature(REPLY))
        One for every request that is not damaged.
    frame : In(8)
        The number of the frame that is being filled, which rises in the cycle after ``show``.
    show, blend_step : Out(1), Out(16)
        Pulses when the back buffer holds a whole frame, with the step that the host asked for.
    swap_due : In(1)
        From the cycle after ``show`` until the buffers have swapped. No request is obeyed then.
    unsettled : In(1)
        The newest frame has not been shown in full yet.
    settings : Out(setting_values(settings))
        Steady while ``swap_due`` is set, so a scan can take them over with its frame.
    heard : Out(1)
        Pulses for every request that is not damaged, and is set while the host is made to wait
        for a scan, which is no silence of its own.
    events : Out(a bit for each of three counters)
    """

    i: stream.Interface
    verdict: stream.Interface
    o: stream.Interface
    frame: Signal
    show: Signal
    blend_step: Signal
    swap_due: Signal
    unsettled: Signal
    settings: Any
    heard: Signal
    events: Any

    def __init__(self, settings: Sequence[Setting] = ()) -> None:
        self.registers = Settings(settings)
        self._commands = [command for command in Command if settings or command != Command.SET]
        super().__init__(
            {
                "i": In(stream.Signature(REQUEST)),
                "verdict": Out(stream.Signature(VERDICT)),
                "o": Out(stream.Signature(REPLY)),
                "frame": In(8),
                "show": Out(1),
                "blend_step": Out(16),
                "swap_due": In(1),
                "unsettled": In(1),
                "settings": Out(setting_values(settings)),
                "heard": Out(1),
                "events": Out(_EVENTS),
            }
        )

    def _asks(self, *commands: Command) -> Value:
        """Whether the request is one of ``commands``, given that this board knows its command."""
        code = self.i.payload.header.command[: max(self._commands).bit_length()]
        return code.matches(*(command for command in commands if command in self._commands))

    def _faults(self, *, is_open: Value, this_frame: Value, whole: Value) -> dict[Result, Value]:
        """The condition for each result but OK. The first that holds is the request's result."""
        request, header, asks = self.i.payload, self.i.payload.header, self._asks
        return {
            Result.BAD_VERSION: header.version != VERSION,
            Result.BAD_COMMAND: ~header.command.matches(*self._commands),
            Result.BAD_LENGTH: request.bad_length | (request.has_payload != asks(Command.WRITE)),
            Result.BAD_OFFSET: asks(Command.WRITE) & request.bad_offset,
            Result.NOT_OPEN: ~is_open & ~asks(Command.IDENTIFY, Command.OPEN, Command.STATUS),
            Result.OTHER_FRAME: asks(Command.WRITE, Command.SHOW, Command.SET) & ~this_frame,
            Result.INCOMPLETE: asks(Command.SHOW) & ~whole,
            Result.BAD_SETTING: asks(Command.SET) & ~self.registers.allowed,
        }

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        m.submodules.registers = registers = self.registers
        request, header, reply, asks = (
            self.i.payload,
            self.i.payload.header,
            self.o.payload,
            self._asks,
        )
        m.d.comb += [
            registers.argument.eq(header.argument),
            self.settings.eq(registers.values),
            self.blend_step.eq(header.argument),
            reply.frame.eq(self.frame),
            reply.sequence.eq(header.sequence),
        ]

        # A round is unbroken if each of its requests has come, in order, and was obeyed.
        is_open, unbroken, next_sequence = Signal(), Signal(), Signal(16)
        in_order, this_frame, obeyed = Signal(), Signal(), Signal()
        whole = header.first | (unbroken & in_order)
        faults = self._faults(is_open=is_open, this_frame=this_frame, whole=whole)
        found = {result: Signal(name=result.name.lower()) for result in faults}

        # The comparisons settle in the first cycle of a request, and the faults in the second.
        m.d.sync += [
            in_order.eq(header.sequence == next_sequence),
            this_frame.eq(header.frame == self.frame),
            *(found[result].eq(fault) for result, fault in faults.items()),
        ]
        m.d.sync += [self.show.eq(0), self.events.eq(0), self.heard.eq(self.swap_due)]

        with m.FSM() as fsm:
            with m.State("AWAIT_REQUEST"):
                with m.If(self.i.valid & ~self.swap_due):
                    m.next = "FIND_FAULTS"

            with m.State("FIND_FAULTS"):
                m.next = "DECIDE"

            with m.State("DECIDE"):
                m.d.sync += [reply.result.eq(Result.OK), obeyed.eq(~request.damaged)]
                for result in reversed(found):
                    with m.If(found[result]):
                        m.d.sync += [reply.result.eq(result), obeyed.eq(0)]
                with m.If(request.damaged):
                    m.d.sync += self.events.damaged_packets.eq(1)
                    m.next = "GIVE_VERDICT"
                with m.Else():
                    m.next = "ACT"

            with m.State("ACT"):
                m.d.comb += registers.write.eq(obeyed & asks(Command.SET))
                m.d.sync += [
                    self.show.eq(obeyed & asks(Command.SHOW)),
                    is_open.eq(is_open | (obeyed & asks(Command.OPEN))),
                    unbroken.eq(whole & obeyed & ~asks(Command.SHOW)),
                    next_sequence.eq(header.sequence + 1),
                    self.heard.eq(1),
                    self.events.refused_packets.eq(~reply.result.matches(*_NOT_REFUSALS)),
                    self.events.withheld_frames.eq(reply.result == Result.INCOMPLETE),
                ]
                m.next = "GIVE_VERDICT"

            with m.State("GIVE_VERDICT"):
                m.d.comb += self.verdict.valid.eq(1)
                with m.If(self.verdict.ready):
                    with m.If(request.damaged):
                        m.next = "TAKE_REQUEST"
                    with m.Elif(obeyed & asks(Command.SETTLE)):
                        m.next = "AWAIT_SCAN"
                    with m.Else():
                        m.next = "REPLY"

            with m.State("AWAIT_SCAN"):
                m.d.sync += self.heard.eq(1)
                with m.If(~self.unsettled):
                    m.next = "REPLY"

            with m.State("REPLY"):
                m.d.comb += self.o.valid.eq(1)
                with m.If(self.o.ready):
                    m.next = "TAKE_REQUEST"

            with m.State("TAKE_REQUEST"):
                m.d.comb += self.i.ready.eq(1)
                m.next = "AWAIT_REQUEST"

        m.d.comb += self.verdict.payload.copy.eq(obeyed & asks(Command.WRITE))
        m.d.sync += reply.body.eq(ReplyBody.NONE)
        with m.If(obeyed & asks(Command.IDENTIFY)):
            m.d.sync += reply.body.eq(ReplyBody.DESCRIPTION)
        with m.If(obeyed & asks(Command.STATUS)):
            m.d.sync += reply.body.eq(ReplyBody.FIRST_COUNTERS)
            with m.If(header.argument & ALL_COUNTERS):
                m.d.sync += reply.body.eq(ReplyBody.ALL_COUNTERS)

        self.probes = SimpleNamespace(fsm=fsm, obeyed=obeyed)
        return m
