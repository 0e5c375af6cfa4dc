"""Commands that keep running, and a virtual wall to point them at."""

import json
import subprocess
import time
from contextlib import ExitStack, contextmanager

import numpy as np
from PIL import Image

from tests.support import LEDLOOM

PATIENCE_S = 120  # for a loaded machine; only a failing test waits this long


def wait_until(is_true, what):
    give_up_at = time.monotonic() + PATIENCE_S
    while not (result := is_true()):
        assert time.monotonic() < give_up_at, f"waited in vain for {what}"
        time.sleep(0.05)
    return result


@contextmanager
def started(*arguments, ledloom=LEDLOOM, **options):
    """A command in another process, which is ended afterwards."""
    command, pipe = [*ledloom, *map(str, arguments)], subprocess.PIPE
    with subprocess.Popen(command, stdout=pipe, stderr=pipe, text=True, **options) as process:
        try:
            yield process
        finally:
            process.terminate()
            try:
                process.wait(PATIENCE_S)
            finally:
                process.kill()


@contextmanager
def running(*arguments, **options):
    """The same, with the line that it printed once ready as ``ready``."""
    with started(*arguments, "--json", **options) as process:
        line = process.stdout.readline()
        assert line, process.stderr.read()
        process.ready = json.loads(line)
        yield process


class VirtualWall(ExitStack):
    """``ledloom virtual``, recording into ``folder``."""

    def __init__(self, path, folder, *options, **keys):
        super().__init__()
        self.path, self.folder = path, folder
        self.process = self.enter_context(
            running("virtual", path, "--record", folder, *options, **keys)
        )
        self.ports, self.preview = self.process.ready["ports"], self.process.ready["preview"]

    def port_options(self, boards=None):
        return [f"--port={board}={self.ports[board]}" for board in boards or self.ports]

    def serve(self, *options, boards=None):
        chosen = ["--boards", ",".join(boards)] if boards else []
        return running("serve", self.path, *self.port_options(boards), *chosen, *options)

    def pictures(self):
        return [np.asarray(Image.open(path)) for path in sorted(self.folder.glob("[0-9]*.png"))]

    def wait_for(self, canvas):
        wait_until(lambda: np.array_equal(self.pictures()[-1:], [canvas]), "the picture")
