"""The model against waveforms written by hand from table 4.2 of the FT232H datasheet."""

import pytest

from ledloom_sim.parts.ftdi_fifo import FifoBreach, FtdiFifoModel, Pads

# Two reads and two writes, with every time at its limit for a bridge that answers in 14 ns.
AT_THE_LIMITS = {
    "read": (0, {"rd_n": 0}),
    "end read": (30, {"rd_n": 1}),
    "read again": (93, {"rd_n": 0}),
    "end second read": (123, {"rd_n": 1}),
    "drive": (137, {"data": 7}),
    "write": (142, {"wr_n": 0}),
    "end write": (172, {"wr_n": 1}),
    "change data": (192, {"data": 8}),
    "write again": (205, {"wr_n": 0}),
    "end second write": (235, {"wr_n": 1}),
}


def play(events, data=b"ab"):
    model, pins = FtdiFifoModel(data, response_ns=14), {"rd_n": 1, "wr_n": 1, "data": None}
    for time_ns, change in sorted(events, key=lambda event: event[0]):
        model.sample(time_ns)
        pins |= change
        model.drive(**pins)
    model.sample(1000)
    return model


def test_accepts_every_limit():
    assert play(AT_THE_LIMITS.values()).received == b"\7\10"


@pytest.mark.parametrize(
    ("event", "shift_ns", "breach"),
    [
        ("end read", -0.1, "the RD# pulse was 29.9 ns, under 30"),
        ("read again", -0.1, "RD# fell before its flag"),
        ("drive", -0.1, "drove the bus while the bridge did"),
        ("drive", -20, "drove the bus while the bridge did"),
        ("drive", 0.1, "set-up was 4.9 ns, under 5"),
        ("drive", 6, "no data on the bus"),
        ("change data", -0.1, "hold was 19.9 ns, under 20"),
        ("change data", -25, "data changed while WR# was low"),
        ("end write", -0.1, "the WR# pulse was 29.9 ns, under 30"),
        ("write again", -0.1, "WR# fell before its flag"),
        ("write", -30, "low together"),
    ],
)
def test_catches_each_limit_broken(event, shift_ns, breach):
    time_ns, change = AT_THE_LIMITS[event]
    with pytest.raises(FifoBreach, match=breach):
        play({**AT_THE_LIMITS, event: (time_ns + shift_ns, change)}.values())


def test_catches_a_read_with_nothing_to_read():
    with pytest.raises(FifoBreach, match=r"At 93.0 ns, RD# fell before its flag"):
        play(AT_THE_LIMITS.values(), data=b"a")


def test_catches_a_read_while_the_fpga_drives():
    with pytest.raises(FifoBreach, match="while the FPGA drove"):
        play([(0, {"data": 1}), (50, {"rd_n": 0})])


def test_data_and_flag_arrive_as_late_as_the_datasheet_and_the_pads_make_them():
    pads = Pads(strobe_fall_ns=3, strobe_rise_ns=4, input_ns=2)
    model = FtdiFifoModel(b"\x0f\x00", response_ns=14, pads=pads)
    model.drive(rd_n=0, wr_n=1, data=None)
    assert [model.sample(time_ns)["data_i"] for time_ns in (18.9, 19, 100)] == [0xF0, 0x0F, 0x0F]
    model.drive(rd_n=1, wr_n=1, data=None)
    assert model.sample(106)["data_i"] == 0xF0
    assert [model.sample(time_ns)["rxf_n"] for time_ns in (119.9, 120, 168.9, 169)] == [0, 1, 1, 0]
