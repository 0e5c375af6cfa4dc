"""`ledloom serve` as a user runs it, between other people's senders and a virtual wall."""

import asyncio
import signal
import socket
import sys
import time
import urllib.request
from contextlib import contextmanager

import ddp
import numpy as np
import pytest
import sacn
from stupidArtnet import StupidArtnet

from tests.host.network import packets as p
from tests.host.network.served_wall import PATIENCE_S, WALL_TEXT
from tests.host.virtual_wall import VirtualWall
from tests.support import WALLS, run_ledloom

pytestmark = pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX signals")

FREE_PORTS = ["--ddp", 0, "--e131", 0, "--artnet", 0, "--opc", 0]


@pytest.fixture(scope="module")
def wall(tmp_path_factory):
    folder = tmp_path_factory.mktemp("serve")
    (folder / "wall.toml").write_text(WALL_TEXT)
    with VirtualWall(folder / "wall.toml", folder / "pictures") as virtual:
        yield virtual


def as_wired(frame):
    """The canvas of `WALL_TEXT` when it is given ``frame`` in wiring order."""
    pixels = np.frombuffer(frame, np.uint8).reshape(400, 3)
    lower = pixels[:160].reshape(8, 20, 3).copy()
    lower[1::2] = lower[1::2, ::-1]
    return np.concatenate([pixels[160:].reshape(20, 12, 3).swapaxes(0, 1), lower])


def send(process, protocol, *packets):
    with socket.socket(socket.AF_INET, socket.SOCK_DGRAM) as sock:
        for packet in packets:
            sock.sendto(packet, ("127.0.0.1", process.ready["ports"][protocol]))


def send_with_python_led_ddp(frame, port):
    async def write():
        connection = await ddp.DDPConnection.create(
            f"127.0.0.1:{port}", ddp.PixelConfig.default(), ddp.ID.DEFAULT, "127.0.0.1:0"
        )
        await connection.write(frame)
        await connection.close()

    asyncio.run(write())


def send_with_stupid_artnet(frame, port, size, first, *, artsync=False):
    for offset, piece in p.pieces(frame, size):
        universe = first + offset // size
        sender = StupidArtnet("127.0.0.1", universe, len(piece), artsync=artsync, port=port)
        sender.set(bytearray(piece))
        sender.show()
        sender.close()


@contextmanager
def sending_with_sacn(frame, port, size):
    """Unicast only: no discovery, and no flush, which would multicast a sync packet."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("sacn.sending.sender_socket_udp.DEFAULT_PORT", port)  # it has no setting
        sender = sacn.sACNsender("127.0.0.1", bind_port=0, universeDiscovery=False)
        for offset, piece in p.pieces(frame, size):
            universe = 1 + offset // size
            sender.activate_output(universe)
            sender[universe].destination = "127.0.0.1"
            sender[universe].dmx_data = tuple(piece)
        sender.start()
        try:
            yield
        finally:
            sender.stop()


def test_other_people_s_senders_each_put_a_frame_on_the_wall(wall):
    frames = [p.noise(1200, seed) for seed in range(5)]
    with wall.serve(*FREE_PORTS) as serve:
        ports = serve.ready["ports"]
        send_with_python_led_ddp(frames[0], ports["ddp"])
        wall.wait_for(as_wired(frames[0]))
        with sending_with_sacn(frames[1], ports["e131"], 510):
            wall.wait_for(as_wired(frames[1]))
        send_with_stupid_artnet(frames[2], ports["artnet"], 510, 1)
        wall.wait_for(as_wired(frames[2]))
        send_with_stupid_artnet(frames[3], ports["artnet"], 510, 1, artsync=True)
        wall.wait_for(as_wired(frames[3]))
        with sending_with_sacn(frames[4][:510], ports["e131"], 510):  # only part of the wall
            wall.wait_for(as_wired(frames[4][:510] + frames[3][510:]))


def test_the_settings_reach_the_receivers(wall):
    frames = [p.noise(1200, seed) for seed in (10, 11)]
    options = ["--canvas-order", "--channels-per-universe", 512, "--first-universe", 0]
    options += ["--ddp-start-channel", 31, "--allow", "127.0.0.1", "--listen", "localhost"]
    with wall.serve("--artnet", 0, "--ddp", 0, *options) as serve:
        assert set(serve.ready["ports"]) == {"artnet", "ddp"}
        send_with_stupid_artnet(frames[0], serve.ready["ports"]["artnet"], 512, 0)
        wall.wait_for(np.frombuffer(frames[0], np.uint8).reshape(20, 20, 3))
        send(serve, "ddp", *p.ddp_frame(frames[1], 500, start=30))
        wall.wait_for(np.frombuffer(frames[1], np.uint8).reshape(20, 20, 3))


def test_a_fadecandy_client_sets_pixels_and_colour_correction(wall):
    frame = p.noise(1200, 20)
    with (
        wall.serve("--opc", 0) as serve,
        socket.create_connection(("127.0.0.1", serve.ready["ports"]["opc"])) as client,
    ):
        client.sendall(p.opc(frame))
        wall.wait_for(as_wired(frame))
        client.sendall(p.opc_color('{"gamma": 2.5, "whitepoint": [1, 0.9, 0.8]}'))
        light = (as_wired(frame) / 255 * [1, 0.9, 0.8]) ** 2.5
        wall.wait_for(np.rint(255 * light))


@pytest.mark.parametrize("stop", [signal.SIGINT, signal.SIGTERM], ids=lambda stop: stop.name)
def test_it_says_where_it_listens_and_stops_with_a_summary(wall, stop):
    frame = p.noise(1200, 30 + stop)
    with wall.serve("--ddp", 0) as serve:
        opener = urllib.request.build_opener(urllib.request.ProxyHandler({}))
        with opener.open(serve.ready["preview"], timeout=PATIENCE_S) as page:
            assert page.headers.get_content_type() == "text/html"
        send(serve, "ddp", b"junk", p.ddp(b"abc", 5000), p.ddp(frame, push=True))
        wall.wait_for(as_wired(frame))
        serve.send_signal(stop)
        output, errors = serve.communicate(timeout=PATIENCE_S)
    assert (serve.returncode, output) == (0, "")
    assert "Listening on loopback" in errors and "Traceback" not in errors
    assert "Warning: DDP data came for channel 5001" in errors
    assert "DDP: packets 3, frames 1, bad packets 1, ignored packets 1\n" in errors


def test_a_busy_port_is_one_sentence():
    with socket.socket(socket.AF_INET, socket.SOCK_DGRAM) as other:
        other.bind(("127.0.0.1", 0))
        port = other.getsockname()[1]
        result = run_ledloom("serve", WALLS / "five-chips.toml", "--ddp", port, "--port", "loop://")
    assert result.returncode == 1
    assert result.stderr.startswith(f"Error: UDP port {port} on 127.0.0.1 is in use")


def two_boards_canvas(frame):
    """A row for each strand: two of 32 pixels, then eight of 20."""
    pixels, canvas = np.frombuffer(frame, np.uint8).reshape(-1, 3), np.zeros((10, 32, 3), np.uint8)
    canvas[:2], canvas[2:, :20] = pixels[:64].reshape(2, 32, 3), pixels[64:].reshape(8, 20, 3)
    return canvas


def marked_ddp(frame, number):
    """Each computer's data, which is its own range, and the mark that both get."""
    return [p.ddp(frame[:192])], [p.ddp(frame[192:], 192)], p.ddp(push=True, kind=0x80)


def marked_e131(frame, number):
    first, second = p.e131_frame(frame, number, sync=7)
    return [first], [first, second], p.e131_sync(7, number)


@pytest.mark.parametrize(("protocol", "marked"), [("ddp", marked_ddp), ("e131", marked_e131)])
@pytest.mark.slow
def test_two_computers_stay_in_step(tmp_path, protocol, marked):
    frames = [p.noise(672, seed) for seed in range(3)]
    with (
        VirtualWall(WALLS / "two-boards.toml", tmp_path / "pictures") as wall,
        wall.serve(f"--{protocol}", 0, boards=["left"]) as left,
        wall.serve(f"--{protocol}", 0, boards=["right"]) as right,
    ):
        for number, frame in enumerate(frames):
            for_left, for_right, mark = marked(frame, number)
            # The leader gets its data well before the follower; only the mark comes together.
            send(left, protocol, marked(frame, number - 1)[2] if not number else b"", *for_left)
            time.sleep(0.3)
            send(right, protocol, *for_right, mark)
            send(left, protocol, mark)
            wall.wait_for(two_boards_canvas(frame))
        lit = [picture for picture in wall.pictures() if picture.any()]
    np.testing.assert_array_equal(lit, [two_boards_canvas(frame) for frame in frames])
