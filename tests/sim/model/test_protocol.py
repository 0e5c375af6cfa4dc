"""The model board answers the frozen transcripts of protocol 1, as the gateware does."""

import pytest

from ledloom.wallfile import load
from ledloom_sim.model import ModelBoard, ProtocolModel
from tests.gateware.protocol_1.boards import FOLDER
from tests.gateware.protocol_1.test_transcripts import TRANSCRIPTS, read

TINY = load(FOLDER / "tiny.toml").boards[0]


@pytest.mark.parametrize("name", TRANSCRIPTS)
def test_the_protocol_alone_answers_byte_for_byte_however_the_bytes_are_cut(name):
    exchanges, frames = read(TRANSCRIPTS[name])
    shown = []
    board = ProtocolModel(TINY.controller, lambda frame, _: shown.append(frame))
    for sent, reply in exchanges:
        assert board.feed(sent[:5]) + board.feed(sent[5:]) == reply, sent.hex(" ")
    assert shown == frames


@pytest.mark.parametrize("name", TRANSCRIPTS)
def test_the_timed_board_answers_byte_for_byte_and_shows_each_frame(name):
    exchanges, frames = read(TRANSCRIPTS[name])
    board = ModelBoard(TINY.controller, TINY.link)
    for sent, reply in exchanges:
        board.end.send(sent, board.time_ps)
        assert board.advance(board.time_ps + 10**11)[0] == reply, sent.hex(" ")
    new_scans = [scan for scan in board.decode()[1] if scan.is_new]
    name = TINY.outputs[0].name
    assert [scan.values(name).astype("u1").tobytes() for scan in new_scans] == frames
