"""Simulated boards that a test speaks to in raw bytes, with no host library in between."""

from ledloom_gateware.spec.link import LinkSpec
from ledloom_gateware.spec.protocol import FIRST, Command, encode_request
from ledloom_gateware.spec.schedule import plan_scan
from ledloom_sim.board_set import BoardSet
from ledloom_sim.rtl.board import SimulatedBoard

BYTE_LINK = LinkSpec(kind="usb", high_speed=True)
STEP_PS = 50_000_000


class Driver:
    """Boards from power-up. ``scans`` and ``answers`` gather what each does, by its name."""

    def __init__(self, *specs, link=BYTE_LINK, clock_ppm=(0, 0), **options):
        self.boards = [
            SimulatedBoard(spec, link, clock_ppm=ppm, **options)
            for spec, ppm in zip(specs, clock_ppm, strict=False)
        ]
        self.board_set = BoardSet(self.boards)
        self.scans = {spec.name: [] for spec in specs}
        self.answers = {spec.name: bytearray() for spec in specs}
        self.board_set.on_scan = lambda scan: self.scans[scan.board].append(scan)

    def restart(self):
        """Back to power-up, which is quicker than making the boards again."""
        for name, board in self.board_set.boards.items():
            board.end.discard()
            self.board_set.reset(name)
            self.scans[name].clear()
            self.answers[name].clear()

    def send(self, data, board=0):
        self.boards[board].end.send(data, self.board_set.time_ps)

    def run(self, seconds):
        for name, (data, _) in self.board_set.advance(
            self.board_set.time_ps + round(seconds * 1e12)
        ).items():
            self.answers[name] += data

    def run_until(self, is_done, *, within_s=0.5):
        deadline_ps = self.board_set.time_ps + within_s * 1e12
        while not is_done():
            assert self.board_set.time_ps < deadline_ps, "the boards did not get there in time"
            self.run(STEP_PS / 1e12)

    def exchange(self, data, replies):
        """Send ``data`` to the first board, and return its answer of ``replies`` lines."""
        answer = self.answers[self.boards[0].spec.name]
        answer.clear()
        self.send(data)
        self.run_until(lambda: answer.count(b"\n") >= replies and answer[-1:] in b"\n")
        return bytes(answer)

    def shown(self):
        """The new frames that the first board has latched, once it has had time to."""
        spec = self.boards[0].spec
        self.run(2.1 * plan_scan(spec).scan_ns / 1e9)
        self.board_set.decode()
        assert self.board_set.violations == []
        return [sent_bytes(spec, scan) for scan in self.scans[spec.name] if scan.is_new]


def upload(spec, frame, number):
    """The requests that write all of ``frame``, which open a round. `show` must follow them."""
    offsets = range(0, len(frame), spec.packet_bytes)
    return [
        encode_request(
            Command.WRITE | (0 if offset else FIRST), sequence, frame=number, argument=offset,
            payload=frame[offset : offset + spec.packet_bytes],
        )
        for sequence, offset in enumerate(offsets, -len(offsets))
    ]  # fmt: skip


def show(number, step=0):
    return encode_request(Command.SHOW, 0, frame=number, argument=step)


def sent_bytes(spec, scan):
    """What a scan's strands latched, laid out as a frame with no colour tables."""
    return b"".join(
        scan.values(output.name).astype(f">u{output.chip.channel_bits // 8}").tobytes()
        for output in spec.outputs
    )
