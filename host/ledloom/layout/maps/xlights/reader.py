"""One model of an .xmodel file or a show's layout, as a map."""

import numpy as np

from ledloom.text import did_you_mean, quote
from ledloom_gateware.support.errors import InputError

from ..pixel_map import PixelMap, PointMap
from .custom import custom_grid
from .document import Element, parse_xml
from .kinds import SHAPES, find_models, kind_of

__all__ = ["read_xlights"]


def read_xlights(text: str, name: str | None) -> PixelMap:
    """Read the model called ``name``, or else the file's only model or only custom model."""
    model = _choose(parse_xml(text), name)
    kind = kind_of(model)
    if kind == "custom":
        return custom_grid(model)
    if kind not in SHAPES:
        raise InputError(
            f"it is an xLights {quote(model.text('DisplayAs'))} model, whose nodes have no known "
            "places. Export it from xLights as a custom model, or describe it with area."
        )
    shape = SHAPES[kind](model)
    placed = ~np.isnan(shape.points[:, 0])
    return PointMap(
        leds=np.flatnonzero(placed) + 1,
        first_led=1,
        points=shape.points[placed][:, [0, 2, 1]],  # in a map, it is z that runs up
        # A path may as well lie on the ground.
        plane=None if shape.mounting == "path" else "xz",
        warnings=shape.guesses,
    )


def _choose(root: Element, name: str | None) -> Element:
    models = find_models(root)
    if not models:
        raise InputError(f"it is XML ({quote(root.tag)}) with no model. Give an xLights model.")
    if name is not None:
        names = [model.text("name") for model in models]
        models = [model for model in models if model.text("name").casefold() == name.casefold()]
        if not models:
            raise InputError(
                f"it has no model called {quote(name)}. {did_you_mean(name, names[:1000])}Set "
                "map_model to a name from xLights' Layout tab."
            )
    custom = [model for model in models if kind_of(model) == "custom"]
    choices = custom or models
    if len(choices) > 1:
        some = ", ".join(quote(model.text("name")) for model in choices[:8])
        raise InputError(
            f"it has {len(choices)} {'custom ' * bool(custom)}models. Choose one with map_model: "
            f"{some}."
        )
    return choices[0]
