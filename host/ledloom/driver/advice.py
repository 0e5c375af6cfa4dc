"""The messages for a board that cannot be driven. Each names the likely causes for its link."""

from ledloom_gateware.spec.link import LinkSpec
from ledloom_gateware.support.errors import DeviceError

__all__ = ["lossy_link", "silent_board"]

_SERVER_SCHEMES = ("socket://", "rfc2217://")


def silent_board(
    link: LinkSpec, path: str, *, has_answered: bool, has_garbage: bool
) -> DeviceError:
    if has_answered:
        return DeviceError(f"It has stopped answering on {path}. Check its power and cable.")
    heard = "only garbled bytes came" if has_garbage else "nothing answers"
    if path.lower().startswith(_SERVER_SCHEMES) and not has_garbage:
        return DeviceError(
            f"{path} took the connection, but nothing answers. Such a port serves one host at a "
            "time, so it is probably in use: stop the other program, which may be another ledloom. "
            "If there is none, check the board behind that port."
        )
    rate = f" at {link.baud:,} baud" if link.abilities.has_baud else ""
    return DeviceError(
        f"On {path}, {heard}{rate}. Check that this is the board's port, and program the board "
        "from this wall file with `ledloom flash`."
    )


def lossy_link(path: str | None, what: str) -> DeviceError:
    """For a link that loses so much that ``what`` never gets through."""
    return DeviceError(
        f"The link on {path} is too noisy to carry {what}. Use a shorter or better cable, or a "
        "lower baud rate."
    )
