"""The public import path of `outputs.words`."""

from .outputs.words import word_stream

__all__ = ["word_stream"]
