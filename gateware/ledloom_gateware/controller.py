"""A board's whole controller, from the link's packets or bytes to the LED pins."""

from typing import Any

from amaranth.hdl import Module, Signal
from amaranth.lib import stream, wiring
from amaranth.lib.wiring import In, Out

from .links.base import Link
from .links.framing import SerialFraming
from .links.packets import packet_stream
from .protocol.counters import Counters
from .protocol.executor import Executor
from .protocol.receiver import RequestReceiver
from .protocol.replier import Replier
from .protocol.watchdog import Watchdog
from .scan.scanner import Scanner
from .scan.trigger import make_trigger
from .spec.controller import ControllerSpec
from .spec.description import describe
from .spec.protocol import COMMON_COUNTERS
from .store.ram import BlockRam, RamFactory
from .store.roles import BufferSwitch

__all__ = ["Controller", "PacketController", "attach_link"]


class PacketController(wiring.Component):
    """Speaks the wire protocol in packets on one side, and drives the strands on the other.

    Everything is in the ``sync`` domain, at ``spec.clock_hz``, and starts from its initial values.
    The pins idle for a full reset, and then every pixel is set black. A frame that is shown during
    that reset is sent in the place of the black, so that no SHOW waits longer than one scan.

    Parameters
    ----------
    ram
        Makes each buffer's memory.

    Members
    -------
    requests : In(packet_stream(spec.word_bytes))
        Each packet is a request's header, payload and CRC.
    replies : Out(packet_stream(1))
        Each packet is a reply's header, body and CRC.
    link_error : In(1)
        Each cycle in which it is set is counted.
    link_events : In(len(spec.link_counters))
        The same, with a bit for each of the link's own counters.
    data, clock : Out(spec.strands), Out(spec.clock_pins)
        The LED pins, output after output, straight from flip-flops.
    sync_in, sync_out : In(1), Out(1)
        The sync wire of a follower, which may be asynchronous, and of a leader.
    new_frame : Out(1)
        Pulses as a scan begins to show a new frame.
    """

    requests: stream.Interface
    replies: stream.Interface
    link_error: Signal
    link_events: Signal
    data: Signal
    clock: Signal
    sync_in: Signal
    sync_out: Signal
    new_frame: Signal

    def __init__(self, spec: ControllerSpec, *, ram: RamFactory = BlockRam) -> None:
        self.spec = spec
        counter_names = (*COMMON_COUNTERS, *spec.added_counters)
        self.receiver = RequestReceiver(
            packet_bytes=spec.packet_bytes, frame_bytes=spec.frame_bytes, word_bytes=spec.word_bytes
        )
        self.executor = Executor(spec.settings)
        self.counters = Counters(counter_names)
        self.replier = Replier(describe(spec).encode(), len(counter_names))
        self.switch = BufferSwitch(spec.buffers)
        self.trigger = make_trigger(spec)
        self.scanner = Scanner(spec, ram)
        super().__init__(
            {
                "requests": In(packet_stream(spec.word_bytes)),
                "replies": Out(packet_stream(1)),
                "link_error": In(1),
                "link_events": In(len(spec.link_counters)),
                "data": Out(spec.strands),
                "clock": Out(spec.clock_pins),
                "sync_in": In(1),
                "sync_out": Out(1),
                "new_frame": Out(1),
            }
        )

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        for name in "receiver", "executor", "counters", "replier", "switch", "trigger", "scanner":
            m.submodules[name] = getattr(self, name)
        self._join_protocol(m)
        self._join_scan(m)
        self._count_events(m)
        if self.spec.blank_after_ms is not None:
            watchdog = Watchdog(clock_hz=self.spec.clock_hz, timeout_ms=self.spec.blank_after_ms)
            m.submodules.watchdog = watchdog
            m.d.comb += [
                watchdog.heard.eq(self.executor.heard),
                self.switch.blank.eq(watchdog.expired),
            ]
        return m

    def _join_protocol(self, m: Module) -> None:
        """From requests to replies, and to the back buffer."""
        receiver, executor, replier = self.receiver, self.executor, self.replier
        for source, sink in (
            (wiring.flipped(self.requests), receiver.i),
            (receiver.o, executor.i),
            (receiver.write, self.scanner.write),
            (executor.verdict, receiver.verdict),
            (executor.o, replier.i),
            (replier.counter, self.counters.read),
            (replier.o, wiring.flipped(self.replies)),
        ):
            wiring.connect(m, source, sink)
        m.d.comb += [
            executor.frame.eq(self.counters.values.frames_shown),
            executor.swap_due.eq(self.switch.swap_due),
            executor.unsettled.eq(self.switch.unsettled),
            self.switch.show.eq(executor.show),
            self.switch.blend_step.eq(executor.blend_step),
        ]

    def _join_scan(self, m: Module) -> None:
        """From a frame that is due to the pins."""
        switch, trigger, scanner = self.switch, self.trigger, self.scanner
        wiring.connect(m, switch.roles, scanner.roles)
        m.d.comb += [
            switch.begin.eq(trigger.begin),
            switch.swap.eq(trigger.swap),
            switch.scanning.eq(~scanner.idle),
            trigger.idle.eq(scanner.idle),
            trigger.sending.eq(scanner.sending),
            trigger.swap_due.eq(switch.swap_due),
            trigger.black_due.eq(switch.black_due),
            trigger.sync_in.eq(self.sync_in),
            scanner.begin.eq(trigger.begin),
            scanner.hold.eq(trigger.hold),
            self.data.eq(scanner.data),
            self.clock.eq(scanner.clock),
            self.sync_out.eq(trigger.sync_out),
            self.new_frame.eq(trigger.begin & trigger.swap),
        ]

    def _count_events(self, m: Module) -> None:
        executor = self.executor
        events = {
            "frames_shown": executor.show,
            "damaged_packets": executor.events.damaged_packets,
            "refused_packets": executor.events.refused_packets,
            "withheld_frames": executor.events.withheld_frames,
            "link_errors": self.link_error,
            "sync_missed": self.trigger.missed,
            "blanks": self.switch.blank,
            "underruns": self.scanner.underrun,
            **dict(zip(self.spec.link_counters, self.link_events, strict=True)),
        }
        m.d.comb += [self.counters.events[name].eq(event) for name, event in events.items()]


class Controller(wiring.Component):
    """A `PacketController` for a link that carries bytes, such as a UART.

    Members
    -------
    rx, tx : In(stream.Signature(8)), Out(stream.Signature(8))
        Bytes from and to the host.

    The other members are those of `PacketController`, but for its packets and ``link_events``.
    """

    rx: stream.Interface
    tx: stream.Interface
    link_error: Signal
    data: Signal
    clock: Signal
    sync_in: Signal
    sync_out: Signal
    new_frame: Signal

    def __init__(self, spec: ControllerSpec, *, ram: RamFactory = BlockRam) -> None:
        self.spec = spec
        self.framing = SerialFraming(spec.word_bytes)
        self.core = PacketController(spec, ram=ram)
        self._passed_on = {
            name: member
            for name, member in self.core.signature.members.items()
            if name not in ("requests", "replies", "link_events")
        }
        byte_stream = stream.Signature(8)
        super().__init__({"rx": In(byte_stream), "tx": Out(byte_stream), **self._passed_on})

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        m.submodules.framing = framing = self.framing
        m.submodules.core = core = self.core
        for source, sink in (
            (wiring.flipped(self.rx), framing.rx),
            (framing.requests, core.requests),
            (core.replies, framing.replies),
            (framing.tx, wiring.flipped(self.tx)),
        ):
            wiring.connect(m, source, sink)
        for name, member in self._passed_on.items():
            outer, inner = getattr(self, name), getattr(core, name)
            if member.is_signature:
                wiring.connect(m, wiring.flipped(outer), inner)
            else:
                m.d.comb += inner.eq(outer) if member.flow == In else outer.eq(inner)
        return m


def attach_link(m: Module, link: Link, controller: Controller) -> None:
    """Join a link's byte side to a controller. Both must be submodules already."""
    wiring.connect(m, link.o, controller.rx)
    wiring.connect(m, controller.tx, link.i)
    m.d.comb += controller.link_error.eq(link.error)
