"""sigrok's decoders, which share nothing with our models, read the waveforms of one simulation."""

import subprocess
from types import SimpleNamespace

import numpy as np
import pytest

from ledloom.simulation import Simulation
from ledloom_gateware.spec.protocol import ReplyReader
from ledloom_sim.strands import pin_names
from ledloom_sim.trace import Trace
from ledloom_sim.vcd import VcdWriter
from tests.support import WALLS


def recording(function, results):
    """``function``, with the arguments and the result of each call added to ``results``."""

    def call(*arguments):
        results.append(SimpleNamespace(given=arguments, result=function(*arguments)))
        return results[-1].result

    return call


@pytest.fixture(scope="module")
def session(need, tmp_path_factory):
    """Three random frames on the five core chips, with the LED pins and the UART's as VCD files."""
    sigrok = need("sigrok-cli")
    folder = tmp_path_factory.mktemp("waveforms")
    simulation = Simulation(WALLS / "five-chips.toml", usb_delay_ms=0.05, latency_timer_ms=0.1)
    wall, (board,) = simulation.spec, simulation.board_set.boards.values()
    shape = (3, wall.height, wall.width, 3)
    frames = np.random.default_rng(0).integers(0, 256, shape, dtype=np.uint8)

    written, rx, tx = [], [], []
    simulation.cables["main"].to_board = recording(bytes, written)
    board.end.stimulus = recording(board.end.stimulus, rx)
    board.end.receive = recording(board.end.receive, tx)
    with VcdWriter(folder / "leds.vcd", pin_names(board.spec)) as leds:
        simulation.board_set.on_pins = leds.write
        with simulation.connect() as connection:
            for frame in frames:
                connection.show(frame)
        simulation.run(0.0005)
        simulation.decode()
    with VcdWriter(folder / "uart.vcd", ["rx", "tx"]) as uart:
        edges_ps = {
            "rx": [call.result[0] for call in rx],
            "tx": [call.given[1].edges_ps for call in tx],
        }
        uart.write({n: Trace(1, np.concatenate(e), 0, board.time_ps) for n, e in edges_ps.items()})

    def decode(file, decoder, *output, sample_ns):
        command = [sigrok, "-i", folder / file, "-I", f"vcd:downsample={sample_ns * 1000}"]
        return subprocess.check_output([*command, "-P", decoder, *output])

    def colors(output, strand):
        """A strand's (scans, pixels, RGB): black from power-up, and then the frames."""
        rows = [(o.name, n) for o in board.spec.outputs for n in range(len(o.lengths))]
        lengths = [pixels for o in board.spec.outputs for pixels in o.lengths]
        row = rows.index((output, strand))  # with no area, each strand has a row of the canvas
        return np.concatenate((0 * frames[:1], frames))[:, row, : lengths[row]]

    return SimpleNamespace(
        decode=decode,
        colors=colors,
        baud=board.link.baud,
        to_board=b"".join(call.result for call in written),
        to_host=b"".join(call.result[0] for call in tx),
    )


@pytest.mark.parametrize("strand", [0, 1])
def test_ws281x_decoder_reads_the_ws2813_strands(session, strand):
    # It takes a bit for a one if it is high for over half its period. That suits the WS2813, but
    # not the other core chips, whose datasheets centre a one on 600 of 1,200 ns.
    decoder = f"rgb_led_ws281x:din=d_{strand}"
    lines = session.decode("leds.vcd", decoder, "-A", "rgb_led_ws281x=rgb:reset", sample_ns=50)
    expected = [
        word
        for scan in session.colors("d", strand)
        for word in (*(f"#{pixel.tobytes().hex()}" for pixel in scan), "RESET")
    ]
    assert [line.split()[-1] for line in lines.decode().splitlines()] == expected


@pytest.mark.parametrize("strand", [0, 1])
def test_spi_decoder_reads_the_apa102_strands(session, strand):
    decoder = f"spi:clk=e_clock_0:mosi=e_{strand}:cpol=0:cpha=0:bitorder=msb-first"
    expected = b"".join(
        bytes(4) + b"".join(b"\xff" + pixel[::-1].tobytes() for pixel in scan) + b"\xff" * 4
        for scan in session.colors("e", strand)
    )
    assert session.decode("leds.vcd", decoder, "-B", "spi=mosi", sample_ns=10) == expected


def read_uart(session, pin):
    decoder = f"uart:rx={pin}:baudrate={session.baud}"
    assert session.decode("uart.vcd", decoder, "-A", "uart=rx-warnings", sample_ns=5) == b""
    return session.decode("uart.vcd", decoder, "-B", "uart=rx", sample_ns=5)


def test_uart_decoder_reads_what_the_host_wrote_from_the_model_of_the_bridge(session):
    assert len(session.to_board) > 3 * 3 * 64
    assert read_uart(session, "rx") == session.to_board


def test_uart_decoder_reads_the_replies_from_the_gateware(session):
    data, reader = read_uart(session, "tx"), ReplyReader()
    assert data == session.to_host
    assert reader.feed(data)[-1].frame == 3
    assert not reader.has_garbage
