"""Quick stand-ins for a wall's boards: ``python -m tests.benchmarks.responder WALL``.

Each checks every request as docs/protocol.md lays down, refuses what a board would refuse, and
keeps the frames. It never waits for a scan. Each is on a pty. The process prints its ports as one
line of JSON. When its standard input ends, it prints another line, with the CRC-32 of every frame
that each board showed, and exits.
"""

import json
import select
import struct
import subprocess
import sys
import zlib
from binascii import hexlify
from collections import Counter
from contextlib import contextmanager
from types import SimpleNamespace

from cobs import cobs

from ledloom.wallfile import load
from ledloom_gateware.spec.description import describe
from ledloom_sim.parts.endpoints import open_endpoint
from tests.support import ROOT

CRC_RESIDUE = 0x2144DF1C
IDENTIFY, OPEN, WRITE, SHOW, POLL, STATUS, SETTLE = range(1, 8)
OK, BAD_VERSION, BAD_COMMAND, BAD_LENGTH, BAD_OFFSET, NOT_OPEN, OTHER_FRAME, INCOMPLETE = range(8)
FIRST = 0x80

read_header = struct.Struct("<BBBHHB").unpack_from
pack_reply = struct.Struct("<BBBH").pack
pack_crc = struct.Struct("<I").pack


def line(result, frame, sequence, body=b""):
    """A reply in lower case, which the caller makes upper case for many at once."""
    packet = pack_reply(1, result, frame, sequence) + body
    return hexlify(packet + pack_crc(zlib.crc32(packet))) + b"\n"


class Responder:
    """One board, without its link. ``shown`` has the CRC-32 of each frame that it has shown."""

    def __init__(self, board):
        self.description = describe(board.controller)
        self.shown, self.counters = [], Counter()
        self._sizes = range(self.description.word_bytes, self.description.packet_bytes + 1)
        self._word_bytes, self._frame_bytes = (
            board.controller.word_bytes,
            board.controller.frame_bytes,
        )
        self._buffers = [memoryview(bytearray(self._frame_bytes)) for _ in range(2)]
        self._frame, self._is_open, self._next_in_round = 0, False, None

    def answer(self, packet):
        size = len(packet) - 12
        if size < 0 or zlib.crc32(packet) != CRC_RESIDUE:
            self.counters["damaged_packets"] += 1
            return b""
        version, code, frame, sequence, low, high = read_header(packet)
        command, offset = code & ~FIRST, high << 16 | low
        in_round = code & FIRST or sequence == self._next_in_round
        result, body = OK, b""
        if version != 1:
            result = BAD_VERSION
        elif command != WRITE:
            result, body = self._obey(command, frame, size, in_round)
        elif size not in self._sizes or size % self._word_bytes:
            result = BAD_LENGTH
        elif offset + size > self._frame_bytes or offset % self._word_bytes:
            result = BAD_OFFSET
        elif not self._is_open:
            result = NOT_OPEN
        elif frame != self._frame:
            result = OTHER_FRAME
        else:
            self._buffers[frame & 1][offset : offset + size] = packet[8:-4]
        goes_on = in_round and result == OK and command != SHOW
        self._next_in_round = sequence + 1 & 0xFFFF if goes_on else None
        if result not in (OK, OTHER_FRAME):
            self.counters["withheld_frames" if result == INCOMPLETE else "refused_packets"] += 1
        return line(result, self._frame, sequence, body)

    def _obey(self, command, frame, size, in_round):
        if not IDENTIFY <= command <= SETTLE:
            return BAD_COMMAND, b""
        if size:
            return BAD_LENGTH, b""
        if command == IDENTIFY:
            return OK, self.description.encode()
        if command == STATUS:
            counts = [self.counters[name] & 0xFFFF for name in self.description.counters]
            return OK, struct.pack(f"<{len(counts)}H", *counts)
        self._is_open |= command == OPEN
        if not self._is_open:
            return NOT_OPEN, b""
        if command == SHOW:
            if frame != self._frame or not in_round:
                return (INCOMPLETE if frame == self._frame else OTHER_FRAME), b""
            self.shown.append(zlib.crc32(self._buffers[frame & 1]))
            self.counters["frames_shown"] += 1
            self._frame = frame + 1 & 0xFF
        return OK, b""


class PtyResponder(Responder):
    def __init__(self, board):
        super().__init__(board)
        self._endpoint, self._partial = open_endpoint(), b""
        self.path, self.fileno = self._endpoint.path, self._endpoint.fileno

    def serve(self):
        *packets, self._partial = (self._partial + self._endpoint.read()).split(b"\0")
        lines = [self.answer(cobs.decode(packet)) for packet in packets if packet]
        self._endpoint.write(b"".join(lines).upper())


@contextmanager
def responding(wall_path):
    """Run the responders in another process. Gives ``ports`` at once, and ``shown`` afterwards."""
    command, pipe = [sys.executable, "-m", __name__, wall_path], subprocess.PIPE
    with subprocess.Popen(command, cwd=ROOT, stdin=pipe, stdout=pipe) as process:
        boards = SimpleNamespace(ports=json.loads(process.stdout.readline()))
        yield boards
        boards.shown = json.loads(process.communicate()[0])


def main():
    responders = {board.name: PtyResponder(board) for board in load(sys.argv[1]).boards}
    print(json.dumps({name: each.path for name, each in responders.items()}), flush=True)
    while sys.stdin not in (ready := select.select([sys.stdin, *responders.values()], [], [])[0]):
        for responder in ready:
            responder.serve()
    print(json.dumps({name: each.shown for name, each in responders.items()}))


if __name__ == "__main__":
    main()
