"""What the stages of the protocol pass to each other."""

from amaranth.lib import data, enum

from ..spec.protocol import Result

__all__ = ["HEADER", "REPLY", "REQUEST", "VERDICT", "ReplyBody"]

#: The eight bytes that start a request, as docs/protocol.md gives them.
HEADER = data.StructLayout(
    {"version": 8, "command": 7, "first": 1, "frame": 8, "sequence": 16, "argument": 24}
)
#: A request's header, and what was found of its packet. ``bad_offset`` says that the payload would
#: not lie on whole words inside the frame, if ``argument`` were its offset.
REQUEST = data.StructLayout(
    {"header": HEADER, "damaged": 1, "bad_length": 1, "has_payload": 1, "bad_offset": 1}
)
#: Whether a request's payload is to be copied into the back buffer.
VERDICT = data.StructLayout({"copy": 1})


class ReplyBody(enum.Enum, shape=2):  # type: ignore[call-arg]
    """What follows a reply's header."""

    NONE = 0
    DESCRIPTION = 1
    FIRST_COUNTERS = 2
    ALL_COUNTERS = 3


#: The result has room for any code. Synthesis removes the bits that a board never sets.
REPLY = data.StructLayout(
    {"result": range(max(Result) + 1), "frame": 8, "sequence": 16, "body": ReplyBody}
)
