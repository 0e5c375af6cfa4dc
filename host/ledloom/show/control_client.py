"""Asks a running show over its control API."""

import http.client
import json
from contextlib import closing
from typing import Any
from urllib.parse import urlsplit

from ledloom_gateware.support.errors import InputError, LedloomError

from .control_runs import Run

__all__ = ["ask"]

#: A reload may have boards to find and greet.
_PATIENCE_S = 60


def ask(run: Run, action: str, value: object = None) -> dict[str, Any] | None:
    """The state of ``run`` after ``action``, which may be ``state``. None if the run has ended."""
    method, body = ("GET", None) if action == "state" else ("POST", json.dumps({"value": value}))
    headers = {"Authorization": f"Bearer {run.token}", "Content-Type": "application/json"}
    try:
        # Not urllib, which would hand the token to any proxy that the environment names.
        connection = http.client.HTTPConnection(urlsplit(run.url).netloc, timeout=_PATIENCE_S)
        with closing(connection):
            connection.request(method, f"/api/{action}", body, headers)
            response = connection.getresponse()
            answer = json.loads(response.read())
    except TimeoutError:
        raise LedloomError(
            f"The show at {run.url} has not answered in {_PATIENCE_S} s. Check that it is not "
            "suspended."
        ) from None
    except (OSError, ValueError, http.client.HTTPException):
        return None
    # After a show is killed, another show or another program may take its port.
    if response.status in (401, 404) or not isinstance(answer, dict):
        return None
    if response.status != 200:
        kind = InputError if response.status in (400, 413, 422) else LedloomError
        raise kind(str(answer.get("error", response.reason)))
    return answer if "brightness" in answer else None
