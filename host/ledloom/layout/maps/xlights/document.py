"""xLights' XML files, read within the limits of a map, and the values in their attributes."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, field
from xml.parsers import expat

from ledloom.text import quote
from ledloom_gateware.support.errors import InputError

from ..pixel_map import MAX_COORDINATE, MAX_LEDS, MAX_NESTING, check_count

__all__ = ["Element", "parse_xml"]

#: Files that are mistaken for a layout, by their root.
_RELATIVES = {
    "xsequence": "an xLights sequence",
    "networks": "xLights' list of controllers",
    "timing": "an xLights timing track",
    "svg": "a drawing",
    "html": "a web page (perhaps the page about the file, saved in its place)",
}
_REMEDY = "Save it from xLights again."


@dataclass(eq=False, slots=True)
class Element:
    """An XML element. Its tag and the names of its attributes are kept in lower case.

    The methods take several names for an attribute that has been renamed, the newest first. An
    attribute that is blank counts as absent.
    """

    tag: str
    attributes: dict[str, str]
    children: list["Element"] = field(default_factory=list)

    def descendants(self) -> Iterator["Element"]:
        """This element and all below it, in the order of the file."""
        yield self
        for child in self.children:
            yield from child.descendants()

    def text(self, *names: str) -> str:
        values = (self.attributes.get(name.lower(), "").strip() for name in names)
        return next(filter(None, values), "")

    def word(self, *names: str) -> str:
        return self.text(*names).lower()

    def flag(self, *names: str) -> bool:
        return self.word(*names) in ("true", "1")

    def number(self, *names: str, default: float = 0.0) -> float:
        text = self.text(*names)
        # Some versions wrote the decimal mark of the computer's language.
        return self._number(names, text.replace(",", ".")) if text else default

    def numbers(self, *names: str) -> list[float]:
        text = self.text(*names)
        check_count(text.count(","), MAX_LEDS, f"values in {names[0]}")
        return [self._number(names, part) for part in text.split(",") if part.strip()]

    def whole(self, *names: str, default: int = 0, least: int = 0, most: int = MAX_LEDS) -> int:
        value = self.number(*names, default=default)
        if value != int(value) or not least <= value <= most:
            raise self.refusal(names, f"a whole number from {least:,} to {most:,}")
        return int(value)

    def wholes(self, *names: str, least: int = 0) -> list[int]:
        values = self.numbers(*names)
        if any(value != int(value) or not least <= value <= MAX_LEDS for value in values):
            raise self.refusal(names, f"whole numbers from {least:,} to {MAX_LEDS:,}")
        return [int(value) for value in values]

    def refusal(self, names: tuple[str, ...], wanted: str) -> InputError:
        name = next((name for name in names if self.text(name)), names[0])
        return InputError(f"{name} is {quote(self.text(name))}, but should be {wanted}. {_REMEDY}")

    def _number(self, names: tuple[str, ...], text: str) -> float:
        try:
            value = float(text)
        except ValueError:
            value = math.nan
        if not abs(value) <= MAX_COORDINATE:
            raise self.refusal(names, "numeric")
        return value


def parse_xml(text: str, *, expected_root: str = "") -> Element:
    """The root of ``text``, which is refused if it is a known kind of file that holds no model."""
    check_count(text.count("<"), MAX_LEDS, "tags")
    check_count(text.count("="), 2 * MAX_LEDS, "attributes")
    top = Element("", {})
    open_elements = [top]

    def refuse_relative(root: str) -> None:
        if root in _RELATIVES and root != expected_root:
            wanted = "xLights' own file of this name" if expected_root else "an xLights model"
            raise InputError(f"it is {_RELATIVES[root]}. Give {wanted}.")

    def start(tag: str, attributes: dict[str, str]) -> None:
        if len(open_elements) == 1:
            refuse_relative(tag.lower())
        if len(open_elements) > MAX_NESTING:
            raise InputError(f"it nests deeper than the limit of {MAX_NESTING}. {_REMEDY}")
        element = Element(tag.lower(), {key.lower(): value for key, value in attributes.items()})
        open_elements[-1].children.append(element)
        open_elements.append(element)

    def refuse_declaration(*_: object) -> None:
        raise InputError(
            "it declares XML entities or attributes, which can expand without limit and which "
            f"xLights never writes. {_REMEDY}"
        )

    # The text is decoded already, whatever its declaration says.
    parser = expat.ParserCreate("utf-8")
    parser.StartElementHandler = start
    parser.EndElementHandler = lambda _: open_elements.pop()
    parser.EntityDeclHandler = parser.AttlistDeclHandler = refuse_declaration
    parser.StartDoctypeDeclHandler = lambda name, *_: refuse_relative(name.lower())
    try:
        parser.Parse(text.lstrip().encode(errors="replace"), True)
    except expat.ExpatError as error:
        raise InputError(
            f"line {error.lineno} is not valid XML: {expat.ErrorString(error.code)}. {_REMEDY}"
        ) from error
    return top.children[0]
