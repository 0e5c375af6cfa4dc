"""The C host in examples/, which knows only docs/protocol.md, drives the simulated gateware."""

import os
import random
import select
import subprocess
import time

import pytest

from tests.gateware.protocol_1 import wire
from tests.gateware.protocol_1.boards import BUILDS
from tests.support import ROOT

pytestmark = pytest.mark.skipif(os.name != "posix", reason="needs a pty")

WORKING = wire.reply(0x7F, 0, 0)


@pytest.fixture(scope="module")
def program(need, tmp_path_factory):
    path = tmp_path_factory.mktemp("c-host") / "show"
    flags = ["-std=c11", "-Wall", "-Wextra", "-Werror"]
    subprocess.run([need("cc"), *flags, "-o", path, ROOT / "examples/c-host/show.c"], check=True)
    return path


def run(program, board, frames_path, to_board=bytes, to_host=bytes):
    """Join the program to the board through a pty, a packet and a line at a time."""
    (answers,) = board.answers.values()
    ours, theirs = os.openpty()
    unsent, deadline_s = b"", time.monotonic() + 120
    with frames_path.open("rb") as frames:
        process = subprocess.Popen(
            [program, os.ttyname(theirs)],
            stdin=frames, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True,
        )  # fmt: skip
    try:
        while process.poll() is None:
            assert time.monotonic() < deadline_s
            if select.select([ours], [], [], 0.002)[0]:
                *packets, unsent = (unsent + os.read(ours, 65536)).split(b"\0")
                board.send(b"".join(to_board(packet + b"\0") for packet in packets))
            board.run(100e-6)
            while end := answers.find(b"\n") + 1:
                os.write(ours, WORKING + to_host(bytes(answers[:end])))
                del answers[:end]
    finally:
        process.kill()
        output, errors = process.communicate()
        os.close(ours)
        os.close(theirs)
    return process.returncode, output, errors


def damage_once(is_chosen):
    """A stage that flips a bit in the first message that ``is_chosen``."""

    def stage(message):
        if stage.has_damaged or not is_chosen(message):
            return message
        stage.has_damaged = True
        return message[:10] + bytes([message[10] ^ 1]) + message[11:]

    stage.has_damaged = False
    return stage


def test_frames_reach_the_strands_though_a_write_and_a_reply_are_damaged(
    program, gateware, tmp_path
):
    board, build = gateware("mixed"), BUILDS["mixed"]
    frames = [random.Random(1).randbytes(build.frame_bytes)]
    frames += [bytes([level] * build.frame_bytes) for level in (0, 255)]
    (tmp_path / "frames").write_bytes(b"".join(frames))
    to_board = damage_once(lambda packet: len(packet) > 1000)
    # The first reply that gives frame 2 is that of the second SHOW.
    to_host = damage_once(lambda line: line.startswith(b"010002"))
    outcome = run(program, board, tmp_path / "frames", to_board, to_host)
    assert outcome == (0, build.text + "\n", "")
    assert to_board.has_damaged and to_host.has_damaged
    assert board.shown() == frames


@pytest.mark.slow
def test_a_second_run_takes_up_the_boards_frame_number_and_shows_no_part_of_a_frame(
    program, gateware, tmp_path
):
    board = gateware("tiny")
    (tmp_path / "frames").write_bytes(b"first!")
    assert run(program, board, tmp_path / "frames")[0] == 0
    (tmp_path / "frames").write_bytes(b"second" + b"thi")
    status, _, errors = run(program, board, tmp_path / "frames")
    assert (status, errors) == (1, "show: the input: it ends in the middle of a frame\n")
    assert board.shown() == [b"first!", b"second"]
