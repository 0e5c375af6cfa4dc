"""The types of model, and the function that works out the nodes of each."""

import re
from collections.abc import Callable

import numpy as np

from . import lines, matrices, paths, rings
from .custom import custom
from .document import Element
from .shape import Shape

__all__ = ["SHAPES", "find_models", "kind_of"]

SHAPES: dict[str, Callable[[Element], Shape]] = {
    "arches": lines.arches,
    "candycanes": lines.candy_canes,
    "circle": rings.circle,
    "cube": matrices.cube,
    "custom": custom,
    "icicles": lines.icicles,
    "image": lambda _: Shape(np.zeros((1, 3))),  # a picture that one node lights
    "matrix": matrices.matrix,
    "multipoint": paths.multi_point,
    "polyline": paths.poly_line,
    "singleline": lines.single_line,
    "sphere": matrices.sphere,
    "spinner": rings.spinner,
    "star": rings.star,
    "tree": matrices.tree,
    "windowframe": rings.window_frame,
    "wreath": rings.wreath,
}
#: Old files put a variant into the type, and an .xmodel file's root has a spelling of its own.
_SPELLINGS = {
    "vertmatrix": "matrix", "horizmatrix": "matrix", "treeflat": "tree", "treeribbon": "tree",
    "arch": "arches", "candycane": "candycanes", "icicle": "icicles",
}  # fmt: skip


def kind_of(model: Element) -> str:
    """The model's key in `SHAPES`, or its type in the same form if it has none."""
    word = re.sub("[^a-z]", "", model.word("DisplayAs"))
    kind = _SPELLINGS.get(word, word)
    # Other programs export a grid under a type of their own, such as "Twinkly Layout".
    if kind not in SHAPES and model.text("CustomModelCompressed", "CustomModel"):
        return "custom"
    return kind


def find_models(root: Element) -> list[Element]:
    """The models of a show's layout or an .xmodel file, each with its type as DisplayAs."""
    if root.tag.endswith("model"):
        root.attributes.setdefault("displayas", root.tag.removesuffix("model") or "custom")
    return [
        element
        for element in root.descendants()
        if element.tag.endswith("model")
        and element.tag != "submodel"
        and "displayas" in element.attributes
    ]
