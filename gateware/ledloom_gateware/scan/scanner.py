"""Joins the parts that send a frame from the store to every strand."""

from typing import Any

from amaranth.hdl import Cat, Module, Signal
from amaranth.lib import stream, wiring
from amaranth.lib.wiring import In, Out

from ..outputs.bank import BankOutput
from ..spec.controller import ControllerSpec
from ..spec.schedule import plan_scan
from ..store.ports import write_stream
from ..store.ram import RamFactory
from ..store.roles import buffer_roles
from .fetcher import Fetcher
from .sequencer import Sequencer

__all__ = ["Scanner"]


class Scanner(wiring.Component):
    """A `Fetcher` of words, a `BankOutput` for each bank, and a `Sequencer` that starts them.

    Banks read at fixed turns and start at fixed times, which `spec.schedule` has worked out, so
    nothing outside can delay a word.

    Members
    -------
    write : In(write_stream(spec.frame_bytes, spec.word_bytes))
        Goes to the back buffer.
    roles : In(buffer_roles(spec.buffers))
        May change only with ``begin``.
    begin : In(1)
        Starts a scan; only while ``idle``.
    hold : In(1)
        Stops the waveforms for this cycle, to stay in step with a sync wire.
    sending : Out(1)
        From ``begin`` until the last bit.
    idle : Out(1)
        Every strand has latched.
    underrun : Out(1)
        Pulses when a word came too late, and a bank's frame was cut short.
    data, clock : Out(spec.strands), Out(spec.clock_pins)
    """

    write: stream.Interface
    roles: Any
    begin: Signal
    hold: Signal
    sending: Signal
    idle: Signal
    underrun: Signal
    data: Signal
    clock: Signal

    def __init__(self, spec: ControllerSpec, ram: RamFactory) -> None:
        self._plan = plan = plan_scan(spec)
        self.fetcher = Fetcher(spec, ram)
        self.sequencer = Sequencer(plan)
        self.outputs = [BankOutput(bank) for bank in plan.banks]
        super().__init__(
            {
                "write": In(write_stream(spec.frame_bytes, spec.word_bytes)),
                "roles": In(buffer_roles(spec.buffers)),
                **dict.fromkeys(("begin", "hold"), In(1)),
                **dict.fromkeys(("sending", "idle", "underrun"), Out(1)),
                "data": Out(spec.strands),
                "clock": Out(spec.clock_pins),
            }
        )

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        m.submodules.fetcher = fetcher = self.fetcher
        m.submodules.sequencer = sequencer = self.sequencer
        wiring.connect(m, wiring.flipped(self.write), fetcher.write)
        wiring.connect(m, wiring.flipped(self.roles), fetcher.roles)
        m.d.comb += [
            fetcher.begin.eq(self.begin),
            sequencer.begin.eq(self.begin),
            sequencer.hold.eq(self.hold),
            self.sending.eq(sequencer.sending),
            self.underrun.eq(Cat(output.underrun for output in self.outputs).any()),
        ]
        latched = Cat(output.idle for output in self.outputs).all()
        m.d.sync += self.idle.eq(~self.begin & ~sequencer.running & ~fetcher.busy & latched)

        for number, (bank, output) in enumerate(zip(self._plan.banks, self.outputs, strict=True)):
            m.submodules[f"output_{number}"] = output
            words, started = fetcher.feeders[number].o, sequencer.started[number]
            m.d.comb += [
                output.i.payload.eq(words.payload),
                output.i.valid.eq(words.valid & started),
                words.ready.eq(output.i.ready & started),
                output.hold.eq(self.hold),
                Cat(self.data[lane.strand] for lane in bank.lanes).eq(output.data),
                Cat(self.clock[pin] for pin in bank.clock_pins).eq(output.clock),
            ]
        return m
