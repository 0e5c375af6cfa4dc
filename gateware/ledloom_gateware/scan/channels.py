"""What travels with each channel of a pixel, from the feeder that asks for it and back again."""

from amaranth.lib import data, stream

from ..spec.controller import ControllerSpec

__all__ = ["channel_stream", "read_tag"]


def read_tag(spec: ControllerSpec, *, banks: int, dither_bits: int) -> data.StructLayout:
    """The tag of a read. Only a board with a colour pipeline has the last four fields.

    bank
        The number of the bank that asked.
    last
        The read is for the bank's last strand, and so completes a word.
    strand, place
        The strand's number on the board, and the channel's place in its pixel on the wire.
    phase
        The pixel's index in its strand, plus ``strand``. Dither adds the scan's number to it.
    hdr
        The channel is one of an HDR pixel's three, which are read in consecutive cycles.
    """
    color = {"strand": range(spec.strands), "place": 3, "phase": dither_bits, "hdr": 1}
    return data.StructLayout(
        {"bank": range(banks), "last": 1, **(color if spec.has_color_pipeline else {})}
    )


def channel_stream(tag: data.Layout) -> stream.Signature:
    """Channels as they go on the wire, each with the tag of its read.

    narrow, wide
        The value for an 8-bit chip, and the colour pipeline's value for a 16-bit chip.
    gain
        The current field of an HDR pixel, and otherwise 31.
    """
    layout = {"narrow": 8, "wide": 16, "gain": 5, "tag": tag}
    return stream.Signature(data.StructLayout(layout), always_ready=True)
