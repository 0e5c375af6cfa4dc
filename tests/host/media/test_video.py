import socket
from fractions import Fraction
from pathlib import Path

import av
import numpy as np
import pytest
from numpy.testing import assert_array_equal

from ledloom import InputError
from ledloom.media import open_media
from tests.host.media.builders import durations, make_wall, noise, read_frames, write_video

WALL = make_wall(16, 8)
FRAMES = noise(5, 8, 16, 3)
PNG_IN_MOV = {"container": "mov", "codec": "png", "pix_fmt": "rgb24"}


@pytest.mark.parametrize("options", [{}, PNG_IN_MOV, {"container": "avi"}, {"container": "nut"}])
def test_lossless_video_of_the_canvas_size_is_unchanged(path, options, caplog):
    write_video(path, FRAMES, **options)
    assert open_media(path, WALL).has_time_line
    assert_array_equal(read_frames(path, WALL), FRAMES, strict=True)
    assert durations(path, WALL) == pytest.approx([0.04] * 5)
    assert not caplog.text


def test_deep_video_keeps_its_depth(path):
    frames = noise(2, 8, 16, 3, dtype=np.uint16)
    write_video(path, frames, pix_fmt="gbrp16le", layout="rgb48le")
    assert_array_equal(read_frames(path, WALL), frames, strict=True)


def test_alpha_lies_over_black(path):
    frames = noise(2, 8, 16, 4)
    write_video(path, frames, pix_fmt="bgra", layout="rgba")
    assert_array_equal(read_frames(path, WALL), np.rint(frames[..., :3] * (frames[..., 3:] / 255)))


@pytest.mark.parametrize(
    ("container", "codec"),
    [("mp4", "libx264"), ("mpegts", "libx264"), ("h264", "libx264"), ("webm", "libvpx-vp9"),
     ("avi", "mpeg4"), ("flv", "libx264"), ("mpeg", "mpeg2video")],
)  # fmt: skip
def test_common_codecs_are_scaled_and_in_order(path, container, codec, caplog):
    colors = np.array([(20 * step, 200, 240 - 20 * step) for step in range(12)], np.uint8)
    frames = [np.full((128, 256, 3), color) for color in colors]
    write_video(path, frames, container=container, codec=codec, pix_fmt="yuv420p")
    shown = read_frames(path, WALL)
    assert shown.shape == (12, 8, 16, 3)
    assert np.abs(shown.astype(int) - colors[:, None, None]).max() < 10
    assert durations(path, WALL) == pytest.approx([0.04] * 12, abs=1e-3)
    assert not caplog.text


@pytest.mark.parametrize(
    ("colorspace", "color_range", "yuv"),
    [(1, 1, (63, 102, 240)), (6, 1, (81, 90, 240)), (6, 2, (76, 85, 255))],
    ids=["BT.709", "BT.601", "BT.601 full range"],
)
def test_red_is_red_in_each_colour_space(path, colorspace, color_range, yuv):
    with av.open(path, "w", format="matroska") as file:
        stream = file.add_stream("ffv1", rate=25, width=16, height=8, pix_fmt="yuv444p")
        stream.codec_context.colorspace = colorspace
        stream.codec_context.color_range = color_range
        planes = np.full((8, 16, 3), yuv, np.uint8).transpose(2, 0, 1).copy()
        file.mux(stream.encode(av.VideoFrame.from_ndarray(planes, "yuv444p")) + stream.encode())
    assert np.abs(read_frames(path, WALL) - np.array([255, 0, 0])).max() <= 2


def test_timestamps_give_each_frame_its_time(path):
    write_video(path, FRAMES, times_ms=[500, 510, 800, 833, 2000])
    assert durations(path, WALL)[:4] == pytest.approx([0.01, 0.29, 0.033, 1.167])


def test_a_jump_of_hours_is_not_a_pause(path):
    write_video(path, FRAMES[:3], times_ms=[0, 40, 10_000_000])
    assert max(durations(path, WALL)) < 1


@pytest.mark.parametrize("mirrored", [False, True])
@pytest.mark.parametrize("quarters", range(4))
def test_the_display_matrix_turns_the_video(path, quarters, mirrored):
    def prepare(stream):  # anticlockwise, then mirrored
        stream.set_display_rotation(90 * quarters, hflip=mirrored)

    write_video(path, FRAMES, prepare=prepare, **PNG_IN_MOV)
    upright = np.rot90(FRAMES, quarters, axes=(1, 2))[:, :, :: -1 if mirrored else 1]
    assert_array_equal(read_frames(path, make_wall(*upright.shape[2:0:-1])), upright)


def test_wide_pixels_are_widened_unless_the_size_is_the_canvas_size(path):
    def prepare(stream):
        stream.codec_context.sample_aspect_ratio = Fraction(2)

    write_video(path, FRAMES, prepare=prepare, **PNG_IN_MOV)
    assert_array_equal(read_frames(path, make_wall(32, 8)), FRAMES.repeat(2, axis=2))
    assert_array_equal(read_frames(path, WALL), FRAMES)


@pytest.mark.parametrize("options", [{}, PNG_IN_MOV | {"options": {"movflags": "faststart"}}])
def test_a_video_cut_short_earns_one_warning_however_often_it_loops(path, options, caplog):
    write_video(path, noise(50, 8, 16, 3), **options)
    path.write_bytes(path.read_bytes()[: path.stat().st_size // 2])
    read_frames(path, WALL, limit=100, loop=True)
    (message,) = caplog.messages
    assert "of the 2.00 s that it states" in message


def test_a_damaged_frame_is_left_out_and_its_time_kept(path, caplog):
    parts = write_video(path, FRAMES, **PNG_IN_MOV).read_bytes().split(b"\x89PNG")
    path.write_bytes(b"\x89PNG".join(parts[:3]) + b"oops" + b"\x89PNG".join(parts[3:]))
    assert_array_equal(read_frames(path, WALL), FRAMES[[0, 1, 3, 4]])
    assert "damaged frames" in caplog.text
    assert durations(path, WALL) == pytest.approx([0.04, 0.08, 0.04, 0.04])


def test_a_video_of_nothing_but_damage_is_refused(path):
    data = write_video(path, FRAMES, **PNG_IN_MOV).read_bytes()
    path.write_bytes(data.replace(b"\x89PNG", b"oops"))
    with pytest.raises(InputError, match="no whole frame"):
        open_media(path, WALL)


def test_sound_alone_is_refused(path):
    with av.open(path, "w", format="matroska") as file:
        stream = file.add_stream("pcm_s16le", rate=8000, layout="mono")
        frame = av.AudioFrame.from_ndarray(np.zeros((1, 800), np.int16), "s16", "mono")
        frame.sample_rate = 8000
        file.mux(stream.encode(frame) + stream.encode())
    with pytest.raises(InputError, match="no video in it"):
        open_media(path, WALL)


def test_a_name_that_looks_like_a_protocol_is_a_file(tmp_path, monkeypatch):
    write_video(tmp_path / "concat:clip", FRAMES)
    monkeypatch.chdir(tmp_path)
    assert_array_equal(read_frames(Path("concat:clip"), WALL), FRAMES)


def test_playlists_and_addresses_reach_nothing(tmp_path):
    write_video(tmp_path / "clip.ts", FRAMES, container="mpegts", codec="mpeg4", pix_fmt="yuv420p")
    hls = "#EXTM3U\n#EXT-X-TARGETDURATION:1\n#EXTINF:1,\n{}\n#EXT-X-ENDLIST\n"
    with socket.create_server(("127.0.0.1", 0)) as server:
        server.setblocking(False)
        url = f"http://127.0.0.1:{server.getsockname()[1]}/clip.ts"
        for name, text in [
            ("remote.m3u8", hls.format(url)),
            ("local.m3u8", hls.format("clip.ts")),
            ("remote.txt", f"ffconcat version 1.0\nfile {url}\n"),
            ("local.txt", "ffconcat version 1.0\nfile clip.ts\n"),
        ]:
            (tmp_path / name).write_text(text)
            with pytest.raises(InputError, match="Playlists are not followed"):
                open_media(tmp_path / name, WALL)
        with pytest.raises(InputError, match="only local files"):
            open_media(url, WALL)
        with pytest.raises(BlockingIOError):
            server.accept()


FILES = Path(__file__).parent / "files"


def test_b_frames_in_an_avi_last_equally_long():
    assert durations(FILES / "h264c.avi", WALL) == pytest.approx([0.04] * 50)


def test_webm_keeps_its_transparency():
    assert abs(int(read_frames(FILES / "alpha.webm", WALL)[0, 1, 1, 0]) - 125) <= 3


def test_untagged_hd_is_bt709():
    color = read_frames(FILES / "hd_untagged.mp4", WALL)[0, 1, 1]
    assert color.tolist() == pytest.approx([250, 10, 10], abs=3)


def test_frames_that_a_cut_hides_are_not_counted():
    media = open_media(FILES / "cut.mp4", WALL)
    assert media.frame_count == len(list(media)) == 25
