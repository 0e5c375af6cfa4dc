"""`connect` through real pyserial and real threads, to ptys."""

import os
import socket
import threading
import time
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import ExitStack
from pathlib import Path

import numpy as np
import pytest

import ledloom
from ledloom import DeviceError
from ledloom.driver import durations
from ledloom.transport.probe import identify
from tests.host.driver.walls import UNWIRED, linked_board, slow_wall

pytest.importorskip("termios", reason="needs ptys")
from tests.host.transport.pty_board import PtyBoard

#: A frame is more than a pty can hold.
LARGE = slow_wall(linked_board("main", link="usb", pixels=2000))
PATIENCE_S = 60  # for a loaded machine; only a failing test waits this long


def wall_threads():
    return [thread for thread in threading.enumerate() if thread.name.startswith("ledloom-")]


def eventually(condition):
    deadline_s = time.monotonic() + PATIENCE_S
    while not condition():
        assert time.monotonic() < deadline_s
        time.sleep(0.01)


def in_time(call, *arguments, **options):
    """The outcome of a call, which fails the test if it never returns."""
    outcome = Future()

    def run():
        try:
            outcome.set_result(call(*arguments, **options))
        except Exception as error:
            outcome.set_exception(error)

    threading.Thread(target=run, daemon=True).start()
    return outcome.result(PATIENCE_S)


@pytest.fixture
def make_board():
    """Makes boards, and checks afterwards that the host has left no thread and no open file."""
    boards, threads = [], wall_threads()
    files = len(list(Path("/dev/fd").iterdir()))

    def make(behaviour="answer", board=LARGE.boards[0]):
        boards.append(PtyBoard(board, behaviour))
        return boards[-1]

    yield make
    eventually(lambda: set(wall_threads()) <= set(threads))
    for board in boards:
        board.hang_up()
    assert len(list(Path("/dev/fd").iterdir())) <= files


@pytest.fixture
def short_silence(monkeypatch):
    monkeypatch.setattr(durations, "_SILENCE_S", 0.5)


def grey(level, spec=LARGE):
    return np.full((spec.height, spec.width, 3), level, np.uint8)


def levels(board):
    assert all(len(set(frame)) == 1 for frame in board.frames)
    return [frame[0] for frame in board.frames]


def refusal(port):
    with pytest.raises(DeviceError) as caught:
        in_time(ledloom.connect, LARGE, port=port)
    return str(caught.value)


def test_frames_go_through_and_closing_frees_the_port(make_board):
    board = make_board()
    for start in 0, 5:
        with ledloom.connect(LARGE, port=board.path) as wall:
            for level in range(start, start + 5):
                wall.show(grey(level))
    assert levels(board) == list(range(10)) and wall.status().boards[0].frames_shown == 10


def test_a_busy_port(make_board):
    board = make_board()
    with ledloom.connect(LARGE, port=board.path) as wall:
        assert f"{board.path} is in use. Stop the other program" in refusal(board.path)
        wall.show(grey(1))
    assert levels(board) == [1]


def test_a_forbidden_port(make_board):
    board, user = make_board(), os.geteuid()
    ledloom.connect(LARGE, port=board.path).close()  # nothing is left to import
    Path(board.path).chmod(0)
    os.seteuid(user or 65534)  # no port is forbidden to root
    try:
        message = refusal(board.path)
    finally:
        os.seteuid(user)
    assert f"no permission to open {board.path}. Join the group" in message


def test_a_missing_port(tmp_path):
    assert f"There is no port {tmp_path}/ttyUSB0. Plug" in refusal(tmp_path / "ttyUSB0")


def test_a_file_that_is_no_port(tmp_path):
    (path := tmp_path / "notes").write_text("kept")
    assert "cannot be opened as a serial port" in refusal(path) and path.read_text() == "kept"


@pytest.mark.parametrize("url", ["nonsense://", "loop://?logging=loud", "alt://?class=os", "a\0b"])
def test_a_name_that_pyserial_cannot_use(url):
    assert "cannot be opened" in refusal(url)


@pytest.mark.parametrize(
    ("behaviour", "heard"), [("deaf", "nothing answers"), ("chatter", "only garbled bytes came")]
)
def test_something_else_on_the_port(make_board, short_silence, behaviour, heard):
    board = make_board(behaviour)
    assert f"On {board.path}, {heard}" in refusal(board.path)


@pytest.mark.parametrize(
    ("behaviour", "message"),
    [("deaf", "stopped answering"), ("chatter", "stopped answering"), ("hang up", "has gone")],
)
def test_a_port_that_fails_in_mid_stream(make_board, short_silence, behaviour, message):
    board = make_board()

    def stream():
        with ledloom.connect(LARGE, port=board.path) as wall:
            for level in range(250):
                if level == 5:
                    board.behaviour = behaviour
                wall.show(grey(level))

    with pytest.raises(DeviceError, match=message):
        in_time(stream)


def test_a_port_that_comes_back_under_the_same_name(make_board, tmp_path):
    first, second = make_board(), make_board()
    (link := tmp_path / "by-id").symlink_to(first.path)
    with ledloom.connect(LARGE, port=link, reconnect=True) as wall:
        wall.show(grey(7))
        wall.flush()
        link.unlink()
        first.hang_up()
        eventually(lambda: "There is no port" in (wall.status().boards[0].problem or ""))
        link.symlink_to(second.path)
        eventually(lambda: second.frames)
        wall.show(grey(8))
    assert levels(second) == [7, 8]


def test_a_stuck_port_holds_up_no_other_for_long(make_board):
    boards = {board.name: make_board(board=board) for board in UNWIRED.boards}
    with ledloom.connect(UNWIRED, port={name: b.path for name, b in boards.items()}) as wall:
        boards["usb"].behaviour = "deaf"
        for level in range(6):
            in_time(wall.show, grey(level, UNWIRED))
    assert levels(boards["uart"]) == list(range(6))


def test_threads_may_share_a_wall(make_board):
    board = make_board()

    def work(start):
        for level in range(start, start + 25):
            wall.show(grey(level))
            wall.flush()
            assert level in [frame[0] for frame in board.frames]
            wall.status()

    with ledloom.connect(LARGE, port=board.path) as wall:
        with ThreadPoolExecutor() as pool:
            list(pool.map(lambda start: in_time(work, start), (0, 25, 50, 75)))
    assert sorted(levels(board)) == list(range(100))


def test_leaving_the_block_by_an_exception_does_not_wait_for_a_stuck_port(make_board, monkeypatch):
    monkeypatch.setattr(durations, "_SILENCE_S", 10 * PATIENCE_S)
    board = make_board()

    def stream():
        with ledloom.connect(LARGE, port=board.path) as wall:
            board.behaviour = "deaf"
            for level in range(3):
                wall.show(grey(level))
            wall.sleep(0.1)
            raise LookupError

    with pytest.raises(LookupError):
        in_time(stream)


def test_a_program_with_many_open_files(make_board):
    resource = pytest.importorskip("resource")
    limits = resource.getrlimit(resource.RLIMIT_NOFILE)
    resource.setrlimit(resource.RLIMIT_NOFILE, (max(limits[0], 2048), limits[1]))
    board = make_board()
    with ExitStack() as files:
        files.callback(resource.setrlimit, resource.RLIMIT_NOFILE, limits)
        for _ in range(1100):
            files.enter_context(Path(os.devnull).open())
        assert identify(board.path, [3_000_000]).name == "main"
        with ledloom.connect(LARGE, port=board.path) as wall:
            wall.show(np.ones((LARGE.height, LARGE.width, 3), np.uint8))
        assert wall.status().frames_sent == 1


def test_a_server_that_has_another_host_is_not_taken_for_an_empty_board(short_silence):
    with socket.create_server(("127.0.0.1", 0)) as server:  # it queues us, and never accepts
        port = f"socket://127.0.0.1:{server.getsockname()[1]}"
        with pytest.raises(DeviceError, match="probably in use") as caught:
            ledloom.connect(LARGE, port=port)
    assert "flash" not in str(caught.value)
