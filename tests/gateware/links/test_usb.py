# amaranth: UnusedElaboratable=no
"""The USB link against the host model. Expected values are from USB 2.0 and CDC PSTN 1.2."""

import random
import struct

import pytest
from amaranth.back import rtlil

from ledloom_gateware.links.usb import UsbSerial
from ledloom_gateware.support.errors import InputError
from ledloom_sim.parts.usb_host import Pid, Stalled, split_descriptors
from ledloom_sim.parts.usb_phy import PinPhy, UlpiPhy, UtmiPhy
from tests.gateware.links.streams import put
from tests.gateware.links.usb_on_bus import UsbOnBus, usb_bytes_per_second

pytestmark = pytest.mark.filterwarnings("ignore::DeprecationWarning")

STANDARD, TO_ENDPOINT, CLASS, VENDOR = 0x00, 0x02, 0x21, 0x40
GET_STATUS, CLEAR_FEATURE, SET_ADDRESS, GET_DESCRIPTOR, SET_DESCRIPTOR = 0, 1, 5, 6, 7
GET_CONFIGURATION, SET_CONFIGURATION, GET_INTERFACE = 8, 9, 10
SET_LINE_CODING, GET_LINE_CODING, SET_CONTROL_LINE_STATE, SEND_BREAK = 0x20, 0x21, 0x22, 0x23
DEVICE, CONFIGURATION, STRING, INTERFACE, ENDPOINT, QUALIFIER, OTHER_SPEED = range(1, 8)
CLASS_INTERFACE = 0x24


def slow(*values):
    return pytest.param(*values, marks=pytest.mark.slow)


BOTH_SPEEDS = ["full", "high"]
# For what works alike at both speeds. Full speed takes longer to simulate.
HIGH_THEN_FULL = ["high", slow("full")]


def noise(count, seed=0):
    return random.Random(seed).randbytes(count)


def endpoints(configuration):
    """The (direction, transfer type, packet size) of each endpoint."""
    return sorted(
        (item[2] >> 7, item[3], item[4] | item[5] << 8)
        for item in split_descriptors(configuration)
        if item[1] == ENDPOINT
    )


def serial_endpoints(packet_bytes):
    return [(0, 2, packet_bytes), (1, 2, packet_bytes), (1, 3, 16)]


@pytest.mark.parametrize(
    ("wiring", "packet_bytes"),
    [("full", 64), ("ulpi", 512), slow("pins-slow", 64), slow("pins-fast", 64),
     slow("ulpi-fallen-back", 64)],
)  # fmt: skip
def test_enumerates_as_a_serial_port_and_carries_bytes(wiring, packet_bytes):
    device = UsbOnBus(wiring, name="wäll 💡")
    stuffed = b"\xff\xff\x00\xfc\x3f"

    async def script(ctx, host):
        found = await host.enumerate()
        assert found.serial_number == "wäll 💡"
        assert struct.unpack_from("<BBHBBBBHH", found.device) == (
            (18, DEVICE, 0x200, 0xEF, 2, 1, 64, 0x1209, 0x000A)
        )
        parts = split_descriptors(found.configuration)
        assert [tuple(part[5:8]) for part in parts if part[1] == INTERFACE] == [
            (2, 2, 0),
            (10, 0, 0),
        ]
        # Header, call management, abstract control management and union.
        assert [part[2] for part in parts if part[1] == CLASS_INTERFACE] == [0, 1, 2, 6]
        assert endpoints(found.configuration) == serial_endpoints(packet_bytes)
        await host.write(stuffed)
        await put(ctx, device.link.i, stuffed)
        assert await host.read(len(stuffed)) == stuffed

    device.run(script)
    assert device.received == stuffed
    # USB allows 192 bit times at high speed and 6.5 at full speed. LUNA's own transceiver is over.
    limit_bits = 192 if packet_bytes == 512 else 12.5 if wiring.startswith("pins") else 6.5
    assert device.phy.slowest_answer_s <= limit_bits * device.phy.bit_s


@pytest.mark.slow
def test_finds_high_speed_twice_with_the_real_waits():
    device = UsbOnBus("ulpi", short_waits=False, sync_hz=1e6)

    async def script(ctx, host):
        for word in (b"one", b"two"):
            await host.enumerate()
            assert host.packet_bytes == 512
            await host.write(word)
        await host.idle(20e-6)

    device.run(script)
    assert device.received == b"onetwo"


@pytest.mark.parametrize(("wiring", "other_bytes"), [("high", 64), slow("fallen-back", 512)])
def test_describes_its_other_speed(wiring, other_bytes):
    async def script(ctx, host):
        await host.reset()
        assert await host.get_descriptor(QUALIFIER) == bytes.fromhex("0a06 0002 ef0201 40 01 00")
        other = await host.get_descriptor(OTHER_SPEED)
        assert other[1] == OTHER_SPEED
        assert endpoints(other) == serial_endpoints(other_bytes)

    UsbOnBus(wiring).run(script)


# 31 and 63 characters fill their last packet, which an empty one must then follow.
@pytest.mark.parametrize("name", [slow(""), "x" * 31, slow("é" * 63), slow("💡" * 63)])
def test_serial_numbers_of_awkward_lengths(name):
    async def script(ctx, host):
        assert (await host.enumerate()).serial_number == name

    UsbOnBus("high", name=name).run(script)


@pytest.mark.parametrize(
    ("change", "complaint"),
    [
        ({"serial_number": "💡" * 64}, "128 UTF-16 units.*shorter name"),
        ({"vid": 0x10000}, "vid cannot be 0x10000"),
        ({"pid": -1}, "pid cannot be"),
        ({"high_speed": True}, "ULPI transceiver"),
    ],
)
def test_refuses_what_cannot_work(change, complaint):
    options = {"serial_number": "left", "vid": 1, "pid": 1, "high_speed": False} | change
    with pytest.raises(InputError, match=complaint):
        UsbSerial(PinPhy().bus, **options)


@pytest.mark.parametrize("wiring", HIGH_THEN_FULL)
def test_answers_what_a_driver_asks_and_stalls_the_rest(wiring):
    async def script(ctx, host):
        await host.reset()
        assert await host.control_read(STANDARD, GET_CONFIGURATION, length=1) == b"\0"
        await host.configure()
        assert await host.control_read(STANDARD, GET_CONFIGURATION, length=1) == b"\1"
        assert await host.control_read(STANDARD, GET_STATUS, length=2) == b"\0\0"
        assert await host.control_read(1, GET_INTERFACE, length=1) == b"\0"
        assert await host.get_descriptor(STRING, 0) == b"\4\3\x09\4"
        assert await host.get_descriptor(DEVICE, length=2) == b"\x12\1"

        assert len(await host.control_read(CLASS, GET_LINE_CODING, length=7)) == 7
        coding = struct.pack("<IBBB", 12_000_000, 2, 1, 7)
        await host.control_write(CLASS, SET_LINE_CODING, data=coding)
        await host.control_write(CLASS, SET_CONTROL_LINE_STATE, 3)
        await host.control_write(CLASS, SEND_BREAK, 250)
        refused = [
            lambda: host.get_descriptor(STRING, 0xEE),
            lambda: host.get_descriptor(CONFIGURATION, 1),
            lambda: host.get_descriptor(15),
            lambda: host.configure(2),
            lambda: host.control_write(STANDARD, CLEAR_FEATURE, 1),
            lambda: host.control_write(STANDARD, SET_DESCRIPTOR, data=b"abc"),
            lambda: host.control_write(VENDOR, SET_LINE_CODING, data=b"abcdefg"),
            lambda: host.control_read(CLASS, 0x03, length=2),
        ]
        if wiring == "full":
            refused.append(lambda: host.get_descriptor(QUALIFIER))
        for request in refused:
            with pytest.raises(Stalled):
                await request()
        assert await host.control_read(CLASS, GET_LINE_CODING, length=64) == coding
        assert await host.try_in(2) == (Pid.NAK, b"")

    UsbOnBus(wiring).run(script)


@pytest.mark.parametrize("wiring", HIGH_THEN_FULL)
def test_control_transfers_survive_lost_acks_and_being_abandoned(wiring):
    device = UsbOnBus(wiring)

    async def script(ctx, host):
        found = await host.enumerate()
        await host.setup(0x80, GET_DESCRIPTOR, CONFIGURATION << 8, 0, 255)
        first = (Pid.DATA1, found.configuration[:64])
        assert await host.try_in(0, acknowledge=False) == first
        # The ACK of another endpoint's packet is not ours.
        await put(ctx, device.link.i, b"x")
        assert await host.read(1) == b"x"
        assert await host.try_in(0) == first
        assert await host.try_in(0) == (Pid.DATA0, found.configuration[64:])
        assert [await host.try_out(0, b"", 1) for _ in range(2)] == [Pid.ACK, Pid.ACK]

        await host.setup(0x80, GET_DESCRIPTOR, CONFIGURATION << 8, 0, 255)
        await host.try_in(0)
        await host.setup(STANDARD, SET_ADDRESS, 9, 0, 0)
        assert await host.get_descriptor(DEVICE) == found.device

    device.run(script)


@pytest.mark.parametrize("wiring", [*BOTH_SPEEDS, slow("fallen-back"), slow("ulpi")])
def test_naks_while_the_consumer_stalls_and_loses_nothing(wiring):
    device = UsbOnBus(wiring)

    async def script(ctx, host):
        await host.enumerate()
        device.stalled, sent = True, b""
        while True:
            assert len(sent) < 5000, "a stalled consumer never made the host wait"
            packet = noise(host.packet_bytes, len(sent))
            answer = await host.try_out(host.out_endpoint, packet, host.out_toggle)
            if answer != Pid.ACK:
                break
            sent, host.out_toggle = sent + packet, host.out_toggle ^ 1
        assert answer == Pid.NAK
        assert len(sent) >= 2 * host.packet_bytes
        if device.phy.high_speed:
            assert await host.ping(host.out_endpoint) == Pid.NAK
        assert device.received == b""
        device.stalled = False
        await host.write(packet + b"end")
        await host.idle(60e-6)
        assert device.received == sent + packet + b"end"

    device.run(script, pause_chance=0.1)


@pytest.mark.parametrize("wiring", BOTH_SPEEDS)
def test_takes_each_out_packet_once_and_only_whole(wiring):
    device = UsbOnBus(wiring)

    async def script(ctx, host):
        await host.enumerate()
        endpoint = host.out_endpoint
        # The host missed the first ACK, and repeats the packet.
        assert [await host.try_out(endpoint, b"once ", 0) for _ in range(2)] == [Pid.ACK] * 2
        for token_damaged in (True, False):
            await host.send_token(Pid.OUT, endpoint, damaged=token_damaged)
            await host.send_data(b"damaged", 1, damaged=not token_damaged)
            assert await host.receive() == (None, b"")
        host.address ^= 1
        assert await host.try_out(endpoint, b"not ours", 1) is None
        host.address ^= 1
        assert await host.try_out(endpoint, b"", 1) == Pid.ACK
        assert await host.try_out(endpoint, b"only", 0) == Pid.ACK
        await host.idle(2e-6)

    device.run(script)
    assert device.received == b"once only"


@pytest.mark.parametrize("wiring", HIGH_THEN_FULL)
def test_repeats_an_in_packet_until_it_is_acknowledged(wiring):
    device = UsbOnBus(wiring)

    async def script(ctx, host):
        await host.enumerate()
        endpoint = host.in_endpoint
        assert await host.try_in(endpoint) == (Pid.NAK, b"")
        await put(ctx, device.link.i, b"first")
        await host.idle(3e-6)
        assert await host.try_in(endpoint, acknowledge=False) == (Pid.DATA0, b"first")
        await put(ctx, device.link.i, b"second")
        # Behind a hub, the device also hears the host acknowledge its neighbours.
        host.address ^= 1
        await host.send_token(Pid.IN, endpoint)
        await host.send(Pid.ACK.byte)
        host.address ^= 1
        assert await host.try_in(endpoint) == (Pid.DATA0, b"first")
        await host.idle(3e-6)
        assert await host.try_in(endpoint) == (Pid.DATA1, b"second")
        assert await host.try_in(endpoint) == (Pid.NAK, b"")

    device.run(script)


@pytest.mark.parametrize("wiring", HIGH_THEN_FULL)
def test_a_reply_of_any_length_reaches_the_driver(wiring):
    device, replies = UsbOnBus(wiring), []

    async def reply(ctx):
        while True:
            await (put(ctx, device.link.i, replies.pop()) if replies else ctx.delay(1e-6))

    async def script(ctx, host):
        await host.enumerate()
        for length in (1, 63, 64, 128, host.packet_bytes):
            replies.append(noise(length))
            assert await host.read(length) == noise(length)

    device.run(script, background=[reply])


@pytest.mark.parametrize("wiring", HIGH_THEN_FULL)
def test_a_frame_may_start_between_any_two_transactions(wiring):
    device = UsbOnBus(wiring)

    async def script(ctx, host):
        # An early frame number then looks like the device's address.
        host.frame_s = 0
        assert (await host.enumerate(address=5)).serial_number == "left"
        await host.write(b"down")
        await put(ctx, device.link.i, b"up")
        assert await host.read(2) == b"up"
        assert host.frames > 5

    device.run(script)
    assert device.received == b"down"


@pytest.mark.parametrize("event", ["reset", slow("configure"), slow("clear halt")])
def test_starts_again_from_data0(event):
    device = UsbOnBus("full")

    async def exchange(ctx, host, word):
        await host.write(word)
        await put(ctx, device.link.i, word)
        assert await host.read(len(word)) == word

    async def script(ctx, host):
        await host.enumerate()
        await exchange(ctx, host, b"before ")
        if event == "clear halt":
            for address in (host.out_endpoint, 0x80 | host.in_endpoint):
                await host.control_write(TO_ENDPOINT, CLEAR_FEATURE, 0, address)
        else:
            await put(ctx, device.link.i, b"stale")
            await (host.reset() if event == "reset" else host.configure())
        host.in_toggle = host.out_toggle = 0
        await exchange(ctx, host, b"after")

    device.run(script)
    assert device.received == b"before after"


@pytest.mark.parametrize("sync_hz", [slow(7.1e6), 59.99e6, slow(131e6)])
def test_crosses_between_unrelated_clocks_in_both_directions(sync_hz):
    device, down, up = UsbOnBus("high", sync_hz=sync_hz), noise(600, 1), noise(100, 2)

    async def script(ctx, host):
        await host.enumerate()
        await host.write(down)
        await put(ctx, device.link.i, up, pause_chance=0.3)
        assert await host.read(len(up)) == up
        await host.idle(1200 / sync_hz)

    device.run(script, pause_chance=0.3)
    assert device.received == down


@pytest.mark.slow
@pytest.mark.parametrize(("wiring", "least"), [("ulpi", 20e6), ("full", 1e6)])
def test_sustains_the_modelled_rate(wiring, least):
    assert usb_bytes_per_second(wiring, packets=16) > least


@pytest.mark.parametrize("make_bus", [PinPhy, slow(UlpiPhy), slow(lambda: UtmiPhy(60e6))])
def test_two_builds_are_the_same(make_bus):
    buses = [make_bus().bus for _ in range(2)]
    high_speed = not hasattr(buses[0], "d_n")
    links = [
        UsbSerial(bus, serial_number="a", vid=1, pid=2, high_speed=high_speed) for bus in buses
    ]
    first, second = (rtlil.convert(link) for link in links)
    assert first == second
