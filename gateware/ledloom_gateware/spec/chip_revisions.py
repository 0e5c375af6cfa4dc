"""Chips that are sold under one name but need different waveforms, and how to tell them apart."""

from typing import NamedTuple

from .chip import Chip

__all__ = ["Revision", "other_revisions"]


class Revision(NamedTuple):
    """The ``chip`` to try when a strand shows this ``symptom``."""

    chip: str
    symptom: str


_RECENT = "recent parts stay dark, freeze, or light only their first pixels"
_OLDER = "older parts flicker or show too bright"

#: A part's name and its revisions. The symptom is what the revision does on another's waveform.
_FAMILIES = (
    (Revision("ws2813", _OLDER), Revision("ws2813b-v5", _RECENT)),
    (
        Revision("ws2812b", _OLDER),
        Revision("ws2812b-v5", _RECENT),
        Revision("ws2812b-long-reset", "dim pixels flash, and the sheet's T0H ends at 380 ns"),
        Revision("ws2812b-alt", "pixels flicker, and the sheet gives 400 and 800 ns"),
        Revision("ws2812", "the LEDs have six legs, and show wrong colours"),
    ),
    (
        Revision("ws2811", _RECENT),
        Revision("ws2811-2018", "parts from about 2018 show too dim or flicker"),
        Revision("ws2811-old", "parts from before 2017 flicker"),
        Revision("ws2811-400", "nothing lights, and the chip's SET leg is tied to VDD"),
    ),
    (Revision("ws2815", _OLDER), Revision("ws2815b-v1", _RECENT)),
    (
        Revision("sk6812", _OLDER),
        Revision("sk6812-12ma", "recent parts show too dim or flicker"),
        Revision("sk6812-rgbw", "the colours change from pixel to pixel, in runs of three or four"),
    ),
    (
        Revision("ws2814", "red comes out as green, and white as red"),
        Revision("ws2814a", "red comes out as white, and white as blue"),
    ),
    (
        Revision("gs8208", "strips with a separate driver chip flicker"),
        Revision("gs8208b", "LEDs with the driver inside them flicker"),
    ),
    (
        Revision("apa102", "a pixel beyond the last lights white"),
        Revision("sk9822", "each frame shows one frame late"),
    ),
)


def other_revisions(chip: Chip) -> tuple[Revision, ...]:
    """The other chips that a strand sold as ``chip`` may turn out to be."""
    if chip.evidence == "user":
        return ()
    family = next((each for each in _FAMILIES if chip.name in dict(each)), ())
    return tuple(revision for revision in family if revision.chip != chip.name)
