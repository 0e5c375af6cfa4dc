"""Things to put in a simulated cable. Each takes the bytes that pass and gives those that come."""

from collections import Counter

import numpy as np

#: What each kind of fault makes of one byte.
FAULTS = {
    "flip": lambda byte, rng: bytes([byte ^ 1 << rng.integers(8)]),
    "drop": lambda byte, rng: b"",
    "repeat": lambda byte, rng: bytes([byte, byte]),
    "insert": lambda byte, rng: rng.bytes(1) + bytes([byte]),
    "burst": lambda byte, rng: rng.bytes(rng.integers(2, 40)),
    "modem": lambda byte, rng: b"AT\r\nAT+GCAP\r\n" + bytes([byte]),
}


class Noise:
    """One fault in ``mean_bytes`` on average, of any of ``kinds``. ``made`` counts them."""

    def __init__(self, mean_bytes, seed, kinds=tuple(FAULTS)):
        self.made = Counter()
        self._chance, self._kinds = 1 / mean_bytes, kinds
        self._rng = np.random.default_rng(seed)
        self._clean_bytes = self._rng.geometric(self._chance) - 1

    def __call__(self, data):
        pieces, start, rng = [], 0, self._rng
        while (place := start + self._clean_bytes) < len(data):
            kind = self._kinds[rng.integers(len(self._kinds))]
            self.made[kind] += 1
            pieces += [data[start:place], FAULTS[kind](data[place], rng)]
            start, self._clean_bytes = place + 1, rng.geometric(self._chance) - 1
        self._clean_bytes -= len(data) - start
        return b"".join([*pieces, data[start:]])


class Echo:
    """Now and then, sends one of the last few whole packets again. ``end`` closes a packet."""

    def __init__(self, end, seed, chance=0.2):
        self.made = Counter()
        self._end, self._chance = end, chance
        self._rng = np.random.default_rng(seed)
        self._recent, self._partial = [], b""

    def __call__(self, data):
        *packets, self._partial = (self._partial + data).split(self._end)
        sent = []
        for packet in packets:
            sent.append(packet)
            if packet:
                self._recent = [*self._recent[-7:], packet]
                if self._rng.random() < self._chance:
                    self.made["packet again"] += 1
                    sent.append(self._recent[self._rng.integers(len(self._recent))])
        return b"".join(packet + self._end for packet in sent)


class Lose:
    """Loses ``count`` requests that carry any of ``commands``, following the first ``after``."""

    def __init__(self, *commands, count=1, after=0):
        self.left, self._after, self._commands = count, after, commands

    def __call__(self, data):
        return b"\0".join(b"" if self._is_lost(part) else part for part in data.split(b"\0"))

    def _is_lost(self, packet):
        # Neither the version nor the command is zero, so COBS leaves them behind its first code.
        if not (packet and self.left and packet[2] & 0x7F in self._commands):
            return False
        self._after -= 1
        self.left -= self._after < 0
        return self._after < 0


class LoseReply:
    """Loses one reply, the one that follows the first ``after``."""

    def __init__(self, after):
        self.left, self._after = 1, after

    def __call__(self, data):
        kept = b""
        for piece in data.splitlines(keepends=True):
            kept += piece if self._after else b""
            self._after -= piece.endswith(b"\n")
        self.left = int(self._after >= 0)
        return kept


def silence(data):
    return b""
