"""The user's token, and the records by which ``ledloom control`` finds a running show.

Both lie in a folder that only the user can open.
"""

import hashlib
import json
import os
import secrets
import sys
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import asdict, dataclass, field
from pathlib import Path

import platformdirs

__all__ = ["Run", "find_runs", "is_token", "recording", "user_token"]

_SECRET_BYTES = 24
_LEAST_TOKEN_LENGTH = 16


def _new_secret() -> str:
    return secrets.token_hex(_SECRET_BYTES)


@dataclass(frozen=True)
class Run:
    """A running ``play`` or ``serve``.

    Attributes
    ----------
    wall
        The absolute path of its wall file.
    token
        Good for this run only. A show that is killed leaves its record behind, and whoever has
        the port by then must not be sent the user's lasting token.
    """

    wall: str
    url: str
    token: str = field(default_factory=_new_secret, repr=False)


def user_token() -> str:
    """The user's lasting token. One that is missing, short or open to others is replaced."""
    if not (token := _read_token()):
        _write_privately("token", (token := _new_secret()) + "\n")
    return token


def is_token(given: str, run: Run) -> bool:
    """Whether ``given`` may control ``run``. Deleting the user's token revokes it at once."""
    offered = given.encode(errors="replace")
    known = filter(None, (run.token, _read_token()))
    return any(secrets.compare_digest(offered, token.encode()) for token in known)


@contextmanager
def recording(run: Run) -> Iterator[None]:
    """Let `find_runs` find ``run`` while the block lasts. Raises OSError if it cannot."""
    # A restart on the same port overwrites what a killed show left.
    name = hashlib.sha256(json.dumps([run.wall, run.url]).encode()).hexdigest()[:32]
    path = _write_privately(f"{name}.json", json.dumps(asdict(run)))
    try:
        yield
    finally:
        with suppress(OSError):
            path.unlink()


def find_runs(wall: Path) -> list[Run]:
    """The recorded runs of a wall file, by whatever path it was named. Some may have ended."""
    runs = []
    for path in _folder().glob("*.json"):
        with suppress(OSError, ValueError, TypeError):
            run = Run(**json.loads(_read_privately(path)))
            is_whole = all(isinstance(value, str) for value in asdict(run).values())
            if is_whole and os.path.realpath(run.wall) == os.path.realpath(wall):
                runs.append(run)
    return sorted(runs, key=lambda run: run.url)


def _folder() -> Path:
    # Not the runtime folder, which a service and a login of one user do not share.
    state = os.environ.get("LEDLOOM_STATE") or platformdirs.user_state_dir("ledloom")
    return Path(state) / "control"


def _read_token() -> str | None:
    with suppress(OSError, ValueError):
        token = _read_privately(_folder() / "token").strip()
        if len(token) >= _LEAST_TOKEN_LENGTH and token.isalnum():
            return token
    return None


def _read_privately(path: Path) -> str:
    """The text of a file that nobody else can have read or written."""
    status = path.stat()
    if sys.platform != "win32" and (status.st_uid != os.geteuid() or status.st_mode & 0o077):
        raise PermissionError(f"{path} is open to other users")
    return path.read_text("ascii")


def _write_privately(name: str, text: str) -> Path:
    folder = _folder()
    folder.mkdir(mode=0o700, parents=True, exist_ok=True)
    folder.chmod(0o700)
    descriptor, scratch = tempfile.mkstemp(dir=folder)  # only its owner can read it
    try:
        with os.fdopen(descriptor, "w", encoding="ascii") as file:
            file.write(text)
        return Path(scratch).replace(folder / name)
    finally:
        Path(scratch).unlink(missing_ok=True)
