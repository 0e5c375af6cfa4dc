"""The HTTP control API: checks the token, reads a request, and has the show carry it out."""

import asyncio
import json
import threading
from collections.abc import Callable
from concurrent.futures import Future

from aiohttp import web

from ledloom.model import WallSpec
from ledloom_gateware.support.errors import InputError, LedloomError

from .control_actions import ACTIONS, prepare_action, state_as_dict
from .controls import Controls

__all__ = ["API_PATH", "ControlApi", "failure"]

API_PATH = "/api/"

_MAX_BODY_BYTES = 1024


def failure(status: int, message: str, **headers: str) -> web.Response:
    return web.json_response({"error": message}, status=status, headers=headers)


class ControlApi:
    """Answers the requests under `API_PATH`. The site has refused other sites' already.

    ``wall`` gives the wall that is running now, and ``is_token`` judges a caller's token.
    """

    def __init__(
        self, controls: Controls, wall: Callable[[], WallSpec], is_token: Callable[[str], bool]
    ) -> None:
        self._controls, self._wall, self._is_token = controls, wall, is_token
        self._turn = asyncio.Lock()

    def state(self) -> dict[str, object]:
        return state_as_dict(self._controls.state())

    async def answer(self, request: web.BaseRequest) -> web.Response:
        scheme, _, token = request.headers.get("Authorization", "").partition(" ")
        if scheme.lower() != "bearer" or not self._is_token(token.strip()):
            message = "The token is missing or wrong. `ledloom control WALL link` prints it."
            return failure(401, message, **{"WWW-Authenticate": "Bearer"})
        name = request.path.removeprefix(API_PATH)
        if name != "state" and name not in ACTIONS:
            return failure(
                404, f"There is no such route. Choose from: state, {', '.join(ACTIONS)}."
            )
        method = "GET" if name == "state" else "POST"
        if request.method != method:
            return failure(405, f"Use {method} for {name}.", Allow=method)
        if name == "state":
            return web.json_response(self.state())
        try:
            await request.content.readexactly(_MAX_BODY_BYTES + 1)
        except asyncio.IncompleteReadError as whole:
            return await self._act(name, whole.partial, request)
        return failure(413, f"The body is too long. Send at most {_MAX_BODY_BYTES:,} bytes.")

    async def _act(self, name: str, body: bytes, request: web.BaseRequest) -> web.Response:
        async with self._turn:
            # A caller that gave up waiting must not have its action happen at some later time.
            if request.transport is None or request.transport.is_closing():
                return failure(408, "The caller has left.")
            try:
                action = prepare_action(name, _value_in(body), self._controls, self._wall())
            except InputError as error:
                return failure(400, str(error))
            try:
                await _in_thread(action)
            except LedloomError as error:
                return failure(422 if isinstance(error, InputError) else 409, str(error))
            return web.json_response(self.state())


def _value_in(body: bytes) -> object:
    try:
        fields = json.loads(body.strip() or b"{}")
    except (ValueError, RecursionError):
        fields = None
    if not isinstance(fields, dict) or fields.keys() - {"value"}:
        raise InputError('The body cannot be used. Send none, or JSON such as {"value": 0.5}.')
    return fields.get("value")


async def _in_thread(action: Callable[[], None]) -> None:
    """Unlike an executor's thread, this one cannot keep a stopped show from exiting."""
    done: Future[None] = Future()
    done.set_running_or_notify_cancel()

    def work() -> None:
        try:
            action()
        except Exception as error:
            done.set_exception(error)
        else:
            done.set_result(None)

    threading.Thread(target=work, name="ledloom-control", daemon=True).start()
    await asyncio.wrap_future(done)
