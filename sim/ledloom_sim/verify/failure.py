"""How a check says that the design is wrong."""

__all__ = ["CheckFailure"]


class CheckFailure(Exception):
    """The evidence is against the design. ``vcd`` is a waveform that shows it, if there is one."""

    def __init__(self, message: str, vcd: bytes = b"") -> None:
        super().__init__(message)
        self.vcd = vcd
