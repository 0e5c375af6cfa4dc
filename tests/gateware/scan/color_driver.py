"""Drives the colour pipeline in Amaranth's simulator."""

import numpy as np
from amaranth.sim import Simulator

from ledloom_gateware.scan.channels import read_tag
from ledloom_gateware.scan.color import ColorPipeline
from ledloom_gateware.spec.banks import transit_cycles
from tests import color_model


def make_pipeline(spec, dither_bits):
    return ColorPipeline(spec, read_tag(spec, banks=1, dither_bits=dither_bits))


class Driver:
    """Loads frames into a pipeline and scans them, with one channel in every cycle."""

    def __init__(self, spec, dither_bits):
        self.spec, self.dither_bits = spec, dither_bits
        self.dut = make_pipeline(spec, dither_bits)
        self.frames = [np.zeros(spec.frame_bytes, np.uint8)] * spec.buffers
        self._writes = []

    def run(self, testbench):
        simulator = Simulator(self.dut)
        simulator.add_clock(1e-6)
        simulator.add_testbench(testbench)
        simulator.run()

    def start_load(self, buffer, frame):
        """Write ``frame`` during the cycles that follow."""
        self.frames[buffer] = frame
        self._writes = list(enumerate(frame[: self.spec.pixel_offset].tolist()))
        self._buffer = buffer

    async def finish_load(self, ctx):
        while self._writes:
            await self._tick(ctx)
        await self._tick(ctx)

    async def _tick(self, ctx):
        dut = self.dut
        ctx.set(dut.write.valid, bool(self._writes))
        if self._writes:
            address, byte = self._writes.pop()
            ctx.set(dut.roles.back, self._buffer)
            ctx.set(dut.write.payload, {"addr": address, "data": byte})
        *_, valid, channel = await ctx.tick().sample(dut.o.valid, dut.o.payload)
        return [(channel.wide, channel.narrow, channel.gain)] * valid

    async def scan(self, ctx, number, **settings):
        """Each strand's (pixels, channels, 3) wide values, narrow values and gains."""
        dut, spec = self.dut, self.spec
        for name, value in settings.items():
            ctx.set(getattr(dut.roles, name), value)
        ctx.set(dut.scan_number, number % 2**self.dither_bits)
        newer, older = (
            self.frames[ctx.get(r)].tolist() for r in (dut.roles.newer, dut.roles.older)
        )
        strands = color_model.strand_outputs(spec)
        samples, address = [], spec.pixel_offset
        ctx.set(dut.i.valid, 1)
        for strand, (output, length) in enumerate(strands):
            for pixel, place in np.ndindex(length, output.chip.channels):
                phase = (pixel + strand) % 2**self.dither_bits
                tag = {"strand": strand, "place": place, "phase": phase, "hdr": output.hdr}
                ctx.set(
                    dut.i.payload, {"newer": newer[address], "older": older[address], "tag": tag}
                )
                address += 1
                samples += await self._tick(ctx)
        ctx.set(dut.i.valid, 0)
        for _ in range(transit_cycles(spec)):
            samples += await self._tick(ctx)
        ends = np.cumsum([length * output.chip.channels for output, length in strands])
        parts = np.split(np.array(samples), ends[:-1])
        return [part.reshape(n, -1, 3) for part, (_, n) in zip(parts, strands, strict=True)]

    async def check_scan(self, ctx, number, *, newer, older, blend, valid=(True, True)):
        settings = {"newer_valid": valid[0], "older_valid": valid[1], "blend": blend}
        got = await self.scan(ctx, number, newer=newer, older=older, **settings)
        expected = color_model.scan(
            self.spec,
            self.frames[newer] if valid[0] else None,
            self.frames[older] if valid[1] else None,
            scan_number=number,
            blend=blend,
            dither_bits=self.dither_bits,
        )
        strands = zip(color_model.strand_outputs(self.spec), got, expected, strict=True)
        for (output, _), samples, (values, fields) in strands:
            wide, narrow, gain = samples.transpose(2, 0, 1)
            np.testing.assert_array_equal(narrow if output.chip.channel_bits == 8 else wide, values)
            assert (gain == (fields[:, None] if output.hdr else 31)).all()
