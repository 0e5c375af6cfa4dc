"""The exported Verilog, driven in Icarus by benches that know only its documented ports."""

import subprocess

import numpy as np
import pytest

from ledloom_gateware.spec.controller import ControllerSpec
from ledloom_gateware.spec.link import LinkSpec
from ledloom_gateware.spec.protocol import FIRST, Command, ReplyReader, Result, encode_request
from ledloom_platforms.flow.export import export_verilog, module_name
from ledloom_sim.capture import read_capture
from ledloom_sim.chips import NzrModel, SpiModel
from tests.platforms.targets import output

BENCH = """
`timescale 1ns / 1ps
module bench;
  reg clk = 0;
  always #20 clk = ~clk;
  reg [7:0] requests [0:{last}];
  integer i, j, k;
  reg started = 0;
  initial #300000 started = 1;  // once the opening black frame is under way
  wire [2:0] led_data;
  wire led_clock;
  {host}
  {module} dut (.clk(clk), .rst(1'b0), .led_data(led_data), .led_clock(led_clock), {ports});
  initial begin
    $readmemh("requests.hex", requests);
    $dumpfile("pins.vcd");
    $dumpvars(0, led_data, led_clock);
    #1100000 $finish;
  end
endmodule
"""

#: For each interface: the link, the ports, and a host that prints each byte that it gets.
HOSTS = {
    "uart": (
        LinkSpec(kind="uart", baud=2_000_000),
        "uart_rx uart_tx",
        """
        reg uart_rx = 1; wire uart_tx; reg [9:0] sending; reg [7:0] got;
        initial wait (started) for (i = 0; i <= {last}; i = i + 1) begin
          sending = {{1'b1, requests[i], 1'b0}};
          for (j = 0; j < 10; j = j + 1) begin uart_rx = sending[j]; #500; end
        end
        always @(negedge uart_tx) begin
          #250 for (k = 0; k < 8; k = k + 1) #500 got[k] = uart_tx;
          $write("%c", got);
        end
        """,
    ),
    "fifo": (
        LinkSpec(kind="fifo"),
        "fifo_rxf_n fifo_txe_n fifo_rd_n fifo_wr_n fifo_data_i fifo_data_o fifo_data_oe",
        """
        reg fifo_rxf_n = 1, fifo_txe_n = 0; wire fifo_rd_n, fifo_wr_n, fifo_data_oe;
        reg [7:0] fifo_data_i = 0; wire [7:0] fifo_data_o;
        initial wait (started) for (i = 0; i <= {last}; i = i + 1) begin
          #49 fifo_rxf_n = 0;
          @(negedge fifo_rd_n) #14 fifo_data_i = requests[i];
          @(posedge fifo_rd_n) #14 {{fifo_rxf_n, fifo_data_i}} = {{1'b1, 8'bx}};
        end
        always @(negedge fifo_wr_n) begin
          if (fifo_data_oe) $write("%c", fifo_data_o);
          #14 fifo_txe_n = 1; #49 fifo_txe_n = 0;
        end
        """,
    ),
    "stream": (
        None,
        "rx_data rx_valid rx_ready tx_data tx_valid tx_ready link_error",
        """
        reg [15:0] sent = 0; reg tx_ready = 0; wire rx_ready, tx_valid; wire [7:0] tx_data;
        wire link_error = 0, rx_valid = started && sent <= {last};
        wire [7:0] rx_data = requests[sent];
        always @(posedge clk) begin
          if (rx_valid && rx_ready) sent <= sent + 1;
          if (tx_valid && tx_ready) $write("%c", tx_data);
          tx_ready <= $random;
        end
        """,
    ),
}

# Icarus would not take the file if these names were anything but text in it.
SPEC = ControllerSpec(
    name='a */ `include "x"',
    clock_hz=25_000_000,
    outputs=(
        output(["", ""], 3, name="b\n`error synopsys translate_off"),
        output([""], 2, name="c", chip="apa102h", clock_pins=("",), clock_hz=4e6),
    ),
)


@pytest.mark.parametrize("interface", HOSTS)
def test_icarus_gets_the_right_pixels(interface, need, tmp_path):
    iverilog, vvp = need("iverilog"), need("vvp")
    link, ports, host = HOSTS[interface]
    pixels = np.random.default_rng(1).integers(256, size=(8, 3), dtype=np.uint8)
    requests = (
        b"\0"
        + encode_request(Command.OPEN, 0)
        + encode_request(Command.WRITE | FIRST, 1, payload=pixels.tobytes())
        + encode_request(Command.SHOW, 2)
    )
    last = len(requests) - 1
    bench = BENCH.format(
        last=last,
        host=host.format(last=last),
        module=module_name(SPEC),
        ports=", ".join(f".{port}({port})" for port in ports.split()),
    )
    verilog = export_verilog(SPEC, link)
    assert verilog.count("endmodule") == 1 and "synopsys translate_off" not in verilog
    (tmp_path / "board.v").write_text(verilog)
    (tmp_path / "bench.v").write_text(bench)
    (tmp_path / "requests.hex").write_text(requests.hex("\n"))
    subprocess.run([iverilog, "-g2001", "bench.v", "board.v"], cwd=tmp_path, check=True)
    printed = subprocess.check_output([vvp, "-n", "a.out"], cwd=tmp_path)

    replies = ReplyReader().feed(printed)
    assert [(reply.sequence, reply.result) for reply in replies] == [
        (sequence, Result.OK) for sequence in range(3)
    ]
    signals = read_capture(tmp_path / "pins.vcd").signals
    assert all(signal.undefined_ps is None for signal in signals)
    pins = {signal.name: signal.trace for signal in signals}
    one_wire, clocked = (out.chip for out in SPEC.outputs)
    for model, traces, sent in (
        (NzrModel(one_wire, pixels=3), ["led_data[0]"], pixels[:3]),
        (NzrModel(one_wire, pixels=3), ["led_data[1]"], pixels[3:6]),
        (SpiModel(clocked, pixels=2), ["led_data[2]", "led_clock"], pixels[6:]),
    ):
        frames = model.feed(*(pins[name] for name in traces))
        assert [frame.values.tolist() for frame in frames] == [(sent * 0).tolist(), sent.tolist()]
        assert model.violations == []
