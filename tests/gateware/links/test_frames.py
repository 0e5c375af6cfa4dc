"""A frame from the host's side of a link, through the controller, to the chips on the LED pins."""

import numpy as np
import pytest
from amaranth.hdl import Module
from amaranth.sim import Simulator

from ledloom_gateware.controller import Controller, attach_link
from ledloom_gateware.links.fifo import FtdiFifo
from ledloom_gateware.spec.chip_table import CHIPS
from ledloom_gateware.spec.controller import ControllerSpec, OutputSpec
from ledloom_gateware.spec.protocol import (
    FIRST,
    Command,
    ReplyReader,
    Result,
    encode_request,
    reply_size,
)
from ledloom_sim.chips import NzrModel
from ledloom_sim.parts.ftdi_fifo import FtdiFifoModel
from ledloom_sim.trace import Trace
from tests.gateware.links.fifo_bench import SLOWEST_PADS
from tests.gateware.links.usb_on_bus import UsbOnBus

pytestmark = pytest.mark.filterwarnings("ignore::DeprecationWarning")

CHIP, CHANNELS = CHIPS["zh3535"], 3
DEADLINE_S = 2e-3


class Board:
    """A controller behind ``link``, the requests for one frame, and a model of each strand."""

    def __init__(self, m, link, *, clock_hz, strands, pixels):
        output = OutputSpec(name="strands", chip=CHIP, lengths=(pixels,) * strands)
        spec = ControllerSpec(name="left", clock_hz=clock_hz, outputs=(output,))
        m.submodules.controller = self.controller = Controller(spec)
        attach_link(m, link, self.controller)

        self.values = np.random.default_rng(0).integers(256, size=(strands, pixels, CHANNELS))
        payload = self.values.astype(np.uint8).tobytes()
        requests = [
            encode_request(Command.OPEN, 0),
            encode_request(Command.WRITE | FIRST, 1, payload=payload),
            encode_request(Command.SHOW, 2),
        ]
        self.upload, self.reply_bytes = b"".join(requests), len(requests) * reply_size(0)
        self.models = [NzrModel(CHIP, pixels=pixels) for _ in range(strands)]
        self.latched = [[] for _ in range(strands)]
        self._cycle_ps = 1e12 / clock_hz

    @property
    def has_shown(self):
        return all(frames and frames[-1].values.any() for frames in self.latched)

    async def watch(self, ctx):
        """Feed the pins to the chip models, as a background testbench."""
        cycle, samples = 0, [0]
        async for _, _, pins in ctx.tick().sample(self.controller.data):
            samples.append(pins)
            if len(samples) < 500:
                continue
            times_ps = np.rint((cycle + np.arange(len(samples))) * self._cycle_ps).astype(np.int64)
            for strand, model in enumerate(self.models):
                levels = np.array(samples) >> strand & 1
                edges_ps = times_ps[1:][np.diff(levels) != 0]
                trace = Trace(int(levels[0]), edges_ps, int(times_ps[0]), int(times_ps[-1]))
                self.latched[strand] += model.feed(trace)
            cycle, samples = cycle + len(samples) - 1, samples[-1:]

    def check(self, answers):
        replies = ReplyReader().feed(bytes(answers))
        assert [(reply.sequence, reply.result) for reply in replies] == [
            (sequence, Result.OK) for sequence in range(3)
        ]
        for frames, values, model in zip(self.latched, self.values, self.models, strict=True):
            # A frame that arrives during the first reset takes the place of power-up's black.
            black, picture = np.zeros_like(values).tolist(), values.tolist()
            assert [frame.values.tolist() for frame in frames] in ([black, picture], [picture])
            assert model.violations == []


# The controller's clock is unrelated to USB's. A slow one is quicker to simulate.
@pytest.mark.parametrize(
    ("wiring", "clock_hz", "strands", "pixels"),
    [
        ("full", 16_100_000, 8, 3),
        ("high", 16_100_000, 22, 8),
        pytest.param("pins-slow", 48_010_000, 8, 3, marks=pytest.mark.slow),
        pytest.param("ulpi", 60_010_000, 44, 4, marks=pytest.mark.slow),
    ],
)
def test_a_frame_in_bulk_packets_reaches_the_leds(wiring, clock_hz, strands, pixels):
    device, answers = UsbOnBus(wiring, sync_hz=clock_hz), bytearray()
    board = Board(device.top, device.link, clock_hz=clock_hz, strands=strands, pixels=pixels)

    async def script(ctx, host):
        await host.enumerate()
        assert len(board.upload) > host.packet_bytes
        await host.write(board.upload)
        answers.extend(await host.read(board.reply_bytes))
        while not board.has_shown and device.phy.now_s < DEADLINE_S:
            await host.idle(10e-6)

    device.run(script, background=[board.watch])
    board.check(answers)


def test_a_frame_through_a_stalling_fifo_reaches_the_leds():
    m, clock_hz = Module(), 48_000_000
    m.submodules.link = link = FtdiFifo(clock_hz)
    board = Board(m, link, clock_hz=clock_hz, strands=16, pixels=2)
    bridge = FtdiFifoModel(board.upload, pads=SLOWEST_PADS, stall_chance=0.2)

    async def serve(ctx):
        await bridge.serve(ctx, link, clock_hz)

    async def wait(ctx):
        for _ in range(round(DEADLINE_S / 10e-6)):
            if not board.has_shown:
                await ctx.delay(10e-6)

    sim = Simulator(m)
    sim.add_clock(1 / clock_hz)
    sim.add_testbench(serve, background=True)
    sim.add_testbench(board.watch, background=True)
    sim.add_testbench(wait)
    sim.run()
    board.check(bridge.received)
