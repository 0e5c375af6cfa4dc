"""The stream that feeds a transmitter: a few bits of every strand at a time."""

from amaranth.lib import data, stream

from ..support.errors import InputError

__all__ = ["word_stream"]


def word_stream(strands: int, word_bits: int) -> stream.Signature:
    """The signature of a transmitter's input. Its payload has these fields.

    words
        The next ``word_bits`` bits of each strand; the most significant is sent first.
    active
        One bit for each strand. A strand whose bit is clear gets no data from this word.
    last
        Set on a frame's last word.
    """
    if strands < 1 or word_bits not in (1, 2, 4, 8):
        raise InputError(
            f"A transmitter cannot have {strands} strands and words of {word_bits} bits. Give it "
            "at least one strand, and words of 1, 2, 4 or 8 bits."
        )
    layout = {"words": data.ArrayLayout(word_bits, strands), "active": strands, "last": 1}
    return stream.Signature(data.StructLayout(layout))
