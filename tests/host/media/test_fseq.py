import zlib

import numpy as np
import pytest
import zstandard
from numpy.testing import assert_array_equal

from ledloom import InputError
from ledloom.media import open_media
from tests.host.media.builders import (
    COMPRESSORS,
    compress_zstd,
    durations,
    fseq_file,
    fseq_header,
    make_wall,
    noise,
    read_frames,
)

WALL = make_wall(4, 2)
FRAMES = noise(10, 24)


@pytest.mark.parametrize("options", [{"version": 1}, {}, {"compression": 1}, {"compression": 2}])
@pytest.mark.parametrize("signature", [b"PSEQ", b"FSEQ"])
def test_channels_come_in_wiring_order(path, options, signature, caplog):
    trailer = b"extended data may follow the frames"
    path.write_bytes(signature + fseq_file(FRAMES, frame_ms=33, **options)[4:] + trailer)
    media = open_media(path, WALL)
    assert (media.frame_count, media.has_time_line) == (10, True)
    assert_array_equal(read_frames(path, WALL), FRAMES, strict=True)
    assert durations(path, WALL) == [0.033] * 10
    assert not caplog.text


def test_canvas_order_covers_the_canvas_whatever_the_pixels(path, caplog):
    path.write_bytes(fseq_file(FRAMES))
    shown = read_frames(path, make_wall(4, 2, lengths=[3]), canvas_order=True)
    assert_array_equal(shown, FRAMES.reshape(10, 2, 4, 3))
    assert not caplog.text


@pytest.mark.parametrize("compression", COMPRESSORS)
@pytest.mark.parametrize("shape", [(700, 24), (3, 210_000)], ids=["700 blocks", "long frames"])
def test_large_sequences(path, compression, shape):
    frames = noise(*shape)
    path.write_bytes(fseq_file(frames, compression=compression, block_frames=1))
    assert_array_equal(read_frames(path, make_wall(shape[1] // 3, 1)), frames)


def test_a_block_of_several_zstd_frames(path):
    def compress(data):
        return compress_zstd(data[:7]) + compress_zstd(data[7:])

    path.write_bytes(fseq_file(FRAMES, compression=1, compress=compress))
    assert_array_equal(read_frames(path, WALL), FRAMES)


@pytest.mark.parametrize("compression", [0, 1, 2])
def test_sparse_ranges_go_to_their_channels(path, compression, caplog):
    stored = noise(4, 15)
    ranges = [(10, 4), (2, 3), (100, 2), (21, 6)]
    path.write_bytes(fseq_file(stored, compression=compression, ranges=ranges))
    expected = np.zeros((4, 24), np.uint8)
    expected[:, [10, 11, 12, 13, 2, 3, 4, 21, 22, 23]] = stored[:, [0, 1, 2, 3, 4, 5, 6, 9, 10, 11]]
    assert_array_equal(read_frames(path, WALL), expected)
    assert "5 lie beyond the wall and are ignored, and 14 of the wall's stay dark" in caplog.text


@pytest.mark.parametrize(("channels", "effect"), [(22, "2 of the wall's"), (28, "4 lie beyond")])
def test_another_channel_count_earns_a_warning(path, channels, effect, caplog):
    frames = noise(2, channels)
    path.write_bytes(fseq_file(frames))
    assert_array_equal(read_frames(path, WALL), np.pad(frames, ((0, 0), (0, 2)))[:, :24])
    (message,) = caplog.messages
    assert f"has {channels} channels and the wall has 24 (8 RGB pixels): {effect}" in message


def blocks(*starts, compression=1, frames=10, size=24 * 5):
    data = COMPRESSORS[compression](bytes(size))
    table = [(start, len(data)) for start in starts]
    return fseq_header(24, frames, compression=compression, blocks=table) + data * len(starts)


REFUSED_AT_ONCE = {
    "ESEQ effect": b"ESEQ" + bytes(40),
    "ends inside its header": fseq_file(FRAMES)[:20],
    "inside its header": fseq_file(FRAMES, compression=1)[:40],
    "version 3.0": fseq_file(FRAMES, version=3),
    "unknown compression 3": fseq_header(24, 1, compression=3),
    "0 frames": fseq_header(24, 0),
    "0 channels": fseq_header(0, 10),
    "0 ms": fseq_file(FRAMES, frame_ms=0),
    "promises 284 bytes, and it holds 283": fseq_file(FRAMES)[:-1],
    "and it holds": fseq_file(FRAMES, compression=2)[:-1],
    "runs into its frames": b"PSEQ\x10\0" + fseq_file(FRAMES)[6:],
    "ranges hold 23 channels": fseq_file(FRAMES, ranges=[(0, 23)]),
    "no block holds": blocks(),
    "its first frame": blocks(5),
    "out of order": blocks(0, 7, 5),
    "after its last frame": blocks(0, 11),
    "promises 1,000,000 frames": blocks(0, frames=1_000_000),
}


@pytest.mark.parametrize("message", REFUSED_AT_ONCE)
def test_a_bad_header_is_refused_before_any_frame(path, message):
    path.write_bytes(REFUSED_AT_ONCE[message])
    with pytest.raises(InputError, match=rf"media\.dat.*{message}"):
        open_media(path, WALL)


@pytest.mark.parametrize("compression", COMPRESSORS)
@pytest.mark.parametrize(("size", "message"), [(119, "ends in frame 5 of 10"), (121, "to more")])
def test_a_block_of_the_wrong_size_is_refused(path, compression, size, message):
    path.write_bytes(blocks(0, 5, compression=compression, size=size))
    with pytest.raises(InputError, match=message):
        read_frames(path, WALL)


def test_a_bad_checksum_is_refused(path):
    def compress(data):
        return zlib.compress(data)[:-4] + bytes(4)

    path.write_bytes(fseq_file(FRAMES, compression=2, compress=compress))
    with pytest.raises(InputError, match="incorrect data check"):
        read_frames(path, WALL)


@pytest.mark.parametrize(
    ("name", "channels", "count", "frame_s"),
    [
        ("blinkbus_sparse.fseq", 2400, 600, 0.05),
        ("wallstrips_v22.fseq", 532, 8214, 0.025),
        ("all_off.fseq", 6112, 600, 0.05),
    ],
)
def test_real_sequences(samples, name, channels, count, frame_s):
    wall = make_wall(-(-channels // 3), 1)
    data = (samples / name).read_bytes()
    # The blocks lie back to back, so they are one zstd stream, without the block table.
    decoder = zstandard.ZstdDecompressor().stream_reader(
        data[int.from_bytes(data[4:6], "little") :], read_across_frames=True
    )
    expected = np.frombuffer(decoder.read(count * channels), np.uint8).reshape(count, channels)
    assert expected.any() == (name != "all_off.fseq")
    assert_array_equal(read_frames(samples / name, wall)[:, :channels], expected)
    assert durations(samples / name, wall) == [frame_s] * count


def test_a_header_of_only_24_bytes(path):
    header = bytes.fromhex("50534551 1800 0002 1800 06000000 02000000 3200 00000000")
    path.write_bytes(header + bytes(range(1, 13)))
    assert read_frames(path, make_wall(2, 1)).tolist() == [[*range(1, 7)], [*range(7, 13)]]


def test_a_sparse_sequence_that_misses_the_wall_names_its_first_channel(path, caplog):
    path.write_bytes(fseq_file(FRAMES, ranges=[(3000, 24)]))
    assert not read_frames(path, WALL).any()
    assert "first channel is 3,001" in caplog.text


@pytest.mark.parametrize(
    ("start", "first"), [(3001, [1, 2, 3, 4, 5, 6]), (3004, [4, 5, 6, 0, 0, 0])]
)
def test_a_sequence_is_played_from_its_start_channel(start, first, tmp_path):
    stored = np.arange(1, 13, dtype=np.uint8).reshape(2, 6)
    path = tmp_path / "sparse.fseq"
    path.write_bytes(fseq_file(stored, ranges=[(3000, 6)]))
    frames = read_frames(path, make_wall(2, 1), start_channel=start)
    assert frames.tolist() == [first, [value and value + 6 for value in first]]
