"""Self-checking Verilog testbenches. Each sends one frame of noise, and judges every LED pin."""

from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from urllib.parse import quote

import numpy as np
from numpy.typing import NDArray

from ledloom_gateware.spec.controller import TABLE_BYTES, ControllerSpec
from ledloom_gateware.spec.frame_layout import frame_layout
from ledloom_gateware.spec.link import LinkSpec
from ledloom_gateware.spec.protocol import FIRST, Command, encode_request
from ledloom_gateware.spec.schedule import SYNC_TICK_NS, plan_scan

from .controller import module_name
from .monitors import literal, monitor
from .transmitter import Transmitter

__all__ = ["controller_testbench", "transmitter_testbench"]

_TRANSMITTER_PIXELS = 4
#: A pause before and after the frame shows a reader of the VCD that it is whole.
_PAUSE_NS = 200_000
#: No link that has flow control takes longer than this many cycles over a byte.
_SLOWEST_BYTE_CYCLES = 40

_TOP = """\
// Made by `ledloom verilog`. Run it with: iverilog -g2012 *.v && vvp a.out
// It prints PASS or ends with an error, and writes pins.vcd for `ledloom check`.
`timescale 1ns / 1ps

module testbench;
{instances}
  if (1) begin : pins
{pins}
  end
  initial begin
    $dumpfile("pins.vcd");
    $dumpvars(1, pins);
    wait ({all_matched});
    #{rest_ns:.0f} $display("PASS");
    $finish;
  end
  initial #{patience_ns:.0f} $fatal(1, "Not every strand got its frame: {flags}", {matched});
endmodule
"""
_BENCH = """
module ledloom_bench_{number};
  reg clk = 0;
  always #{half_period_ns:.3f} clk = !clk;
  wire [{strands} - 1:0] matched;
  localparam BYTES = {stimulus_bytes};
  reg [8 * BYTES - 1:0] stimulus = {stimulus};
  integer sent = 0;
{body}endmodule
"""
#: For each interface: its ports, and a host that sends the stimulus and ignores the replies.
_HOSTS = {
    "uart": """\
  reg uart_rx = 1;
  wire uart_tx;
  reg [9:0] character;
  initial #1000 for (sent = 0; sent < BYTES; sent = sent + 1) begin
    character = {{1'b1, stimulus[8 * (BYTES - 1 - sent) +: 8], 1'b0}};
    repeat (10) begin
      {{character, uart_rx}} = {{1'b1, character}};
      #{bit_ns:.3f};
    end
  end
""",
    "fifo": """\
  reg fifo_rxf_n = 1, fifo_txe_n = 0;
  reg [7:0] fifo_data_i = 0;
  wire fifo_rd_n, fifo_wr_n, fifo_data_oe;
  wire [7:0] fifo_data_o;
  initial #1000 for (sent = 0; sent < BYTES; sent = sent + 1) begin
    #49 fifo_rxf_n = 0;
    @(negedge fifo_rd_n) #14 fifo_data_i = stimulus[8 * (BYTES - 1 - sent) +: 8];
    @(posedge fifo_rd_n) #14 {{fifo_rxf_n, fifo_data_i}} = {{1'b1, ~fifo_data_i}};
  end
  always @(negedge fifo_wr_n) begin
    #14 fifo_txe_n = 1;
    #49 fifo_txe_n = 0;
  end
""",
    "stream": """\
  wire rx_valid = sent < BYTES, tx_ready = 1, link_error = 0;
  wire [7:0] rx_data = rx_valid ? stimulus[8 * (BYTES - 1 - sent) +: 8] : 0;
  wire rx_ready, tx_valid;
  wire [7:0] tx_data;
  always @(posedge clk) if (rx_valid && rx_ready) sent <= sent + 1;
""",
}
_LEADER = """\
  reg sync_in = 0;  // a leader's long pulse announces each scan
  always begin
    #{gap_ns:.0f} sync_in = 1;
    #{pulse_ns:.0f} sync_in = 0;
  end
"""


def _file(
    benches: Sequence[str], pins: Mapping[str, str], rest_ns: float, patience_ns: float
) -> str:
    numbers = range(len(benches))
    top = _TOP.format(
        instances="\n".join(f"  ledloom_bench_{n} bench_{n} ();" for n in numbers),
        pins="\n".join(f"    wire \\{quote(name, safe='')} = {pin};" for name, pin in pins.items()),
        all_matched=" && ".join(f"(&bench_{n}.matched)" for n in numbers),
        flags=" ".join("%b" for _ in numbers),
        matched=", ".join(f"bench_{n}.matched" for n in numbers),
        rest_ns=rest_ns,
        patience_ns=patience_ns + rest_ns,
    )
    return top + "".join(benches) + "\n" + Path(__file__).with_name("monitors.v").read_text("ascii")


def _bench(number: int, spec: ControllerSpec, stimulus: bytes, body: str) -> str:
    bits = np.unpackbits(np.frombuffer(stimulus, np.uint8))
    return _BENCH.format(
        number=number, half_period_ns=5e8 / spec.clock_hz, strands=spec.strands, body=body,
        stimulus_bytes=len(stimulus), stimulus=literal(bits),
    )  # fmt: skip


def transmitter_testbench(transmitter: Transmitter) -> str:
    spec, bank, numbers = transmitter.spec, transmitter.bank, range(transmitter.spec.strands)
    shape = spec.strands, _TRANSMITTER_PIXELS, bank.chip.pixel_bytes
    colors = np.random.default_rng(0).integers(0, 256, shape, np.uint8)
    words = colors[0].size
    lines = [
        "reg started = 0;",
        f"initial #{_PAUSE_NS} @(negedge clk) started = 1;",
        f"wire valid = started && sent < {words}, last = sent == {words - 1};",
        f"wire [{spec.strands} - 1:0] active = -1;",
        "wire ready, idle, underrun, led_clock;",
        *(f"wire led_{n};" for n in numbers),
        *(
            f"wire [7:0] data_{n} = stimulus[8 * (BYTES - 1 - {n * words} - sent % {words}) +: 8];"
            for n in numbers
        ),
        "always @(posedge clk) if (valid && ready) sent <= sent + 1;",
        f"{transmitter.module_name} transmitter (.rst(1'b0), .*);",
    ]
    body = "".join(f"  {line}\n" for line in lines) + "".join(
        monitor(
            bank, colors[n], name=f"led_{n}", number=n, longest_pixels=_TRANSMITTER_PIXELS,
            fast=spec.outputs[0].fast, pin=f"led_{n}", clock="led_clock",
        )
        for n in numbers
    )  # fmt: skip
    pins = {f"led_{n}": f"bench_0.led_{n}" for n in numbers}
    pins |= {"led_clock_0": "bench_0.led_clock"} if transmitter.is_clocked else {}
    cycle_ns = 1e9 / spec.clock_hz
    rest_ns = (bank.busy_cycles - bank.lead_cycles) * cycle_ns + _PAUSE_NS
    bench = _bench(0, spec, colors.tobytes(), body)
    return _file([bench], pins, rest_ns, 2 * bank.busy_cycles * cycle_ns + 2 * rest_ns)


def controller_testbench(boards: Sequence[tuple[ControllerSpec, LinkSpec | None]]) -> str:
    """One testbench for all of ``boards``, each with the link that it was exported with."""
    benches, pins, rest_ns, patience_ns = [], dict[str, str](), 0.0, 0.0
    for number, (spec, link) in enumerate(boards):
        plan, cycle_ns = plan_scan(spec), 1e9 / spec.clock_hz
        frame, colors = _exact_frame(spec)
        stimulus = b"".join(_requests(spec, frame))
        bit_ns = 1e9 / link.baud if link else 0
        body = _HOSTS[link.kind if link else "stream"].format(bit_ns=bit_ns)
        body += f"  wire [{spec.strands} - 1:0] led_data;\n"
        body += f"  wire [{max(spec.clock_pins, 1)} - 1:0] led_clock;\n  wire sync_out;\n"
        if spec.sync_role == "follower":
            gap_ns = 1.01 * plan.scan_ns + 4 * SYNC_TICK_NS
            body += _LEADER.format(gap_ns=gap_ns, pulse_ns=0.75 * SYNC_TICK_NS)
        body += f"  {module_name(spec)} board (.rst(1'b0), .*);\n" + "".join(
            _monitors(spec, colors)
        )
        benches.append(_bench(number, spec, stimulus, body))
        pins |= {name: f"bench_{number}.{pin}" for name, pin in _pins(spec)}
        byte_ns = max(10 * bit_ns, _SLOWEST_BYTE_CYCLES * cycle_ns, 500)
        rest_ns = max(rest_ns, (plan.done_cycles - plan.end_cycles) * cycle_ns)
        patience_ns = max(patience_ns, len(stimulus) * byte_ns + 5 * plan.scan_ns + 1e6)
    return _file(benches, pins, rest_ns, patience_ns)


def _exact_frame(spec: ControllerSpec) -> tuple[bytes, list[NDArray[np.uint8]]]:
    """Noise that any colour pipeline passes unchanged, and each strand's (pixels, bytes) of it.

    Its tables widen each byte to a level that needs no dither, and HDR pixels are bright enough
    to take the full current.
    """
    frame = np.random.default_rng(0).integers(0, 256, spec.frame_bytes, np.uint8)
    frame[: spec.pixel_offset] = 0
    frame[: spec.tables * TABLE_BYTES] = np.tile(np.arange(256).repeat(2), spec.tables)
    outputs = [output for output in spec.outputs for _ in output.lengths]
    colors = []
    for output, place in zip(outputs, frame_layout(spec).strands, strict=True):
        stored_bytes = spec.stored_pixel_bytes(output.chip)
        frame[place.span][::stored_bytes] |= 0x80 * output.hdr
        stored = frame[place.span].reshape(-1, stored_bytes)
        colors.append(stored.repeat(output.chip.pixel_bytes // stored_bytes, axis=1))
    return frame.tobytes(), colors


def _requests(spec: ControllerSpec, frame: bytes) -> Iterator[bytes]:
    yield b"\0" + encode_request(Command.OPEN, 0)
    offsets = range(0, len(frame), spec.packet_bytes)
    for sequence, offset in enumerate(offsets, 1):
        payload, command = frame[offset:][: spec.packet_bytes], Command.WRITE | FIRST * (not offset)
        yield encode_request(command, sequence, argument=offset, payload=payload)
    yield encode_request(Command.SHOW, len(offsets) + 1)


def _pins(spec: ControllerSpec) -> Iterator[tuple[str, str]]:
    """The name that ``ledloom check`` knows each pin by, and its bit of the module's ports."""
    strands = [f"{out.name}_{n}" for out in spec.outputs for n in range(len(out.lengths))]
    clocks = [f"{out.name}_clock_{n}" for out in spec.outputs for n in range(len(out.clock_pins))]
    yield from ((name, f"led_data[{bit}]") for bit, name in enumerate(strands))
    yield from ((name, f"led_clock[{bit}]") for bit, name in enumerate(clocks))


def _monitors(spec: ControllerSpec, colors: Sequence[NDArray[np.uint8]]) -> Iterator[str]:
    names, outputs = [name for name, _ in _pins(spec)], {out.name: out for out in spec.outputs}
    for bank in plan_scan(spec).banks:
        for lane in bank.lanes:
            # All the clock pins of a bank carry the same clock.
            yield monitor(
                bank, colors[lane.strand], name=names[lane.strand], number=lane.strand,
                longest_pixels=bank.pixels, fast=outputs[lane.output].fast,
                pin=f"led_data[{lane.strand}]", clock=f"led_clock[{min(bank.clock_pins or [0])}]",
            )  # fmt: skip
