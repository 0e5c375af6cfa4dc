"""Constant bytes in block RAM."""

__all__ = ["rom_contents"]

_WHOLE_BYTES = 64


def rom_contents(data: bytes) -> bytes:
    """``data``, padded so that Yosys keeps all of it.

    On an iCE40, Yosys 0.71 drops bits of a memory's initial contents if its depth is odd, or if
    one bit is the same in every byte, which makes it seven bits wide. The build still succeeds.
    """
    padded = data + b"\x00\xff"
    return padded + bytes(-len(padded) % _WHOLE_BYTES)
