"""A board's name, made safe for the places where text could be taken for something else."""

import re

__all__ = ["file_stem", "identifier"]

_UNSAFE_IN_PATHS = re.compile(
    r'[\x00-\x1f<>:"/\\|?*%]|^[.-]|^(?=(con|prn|aux|nul|(com|lpt)\d)(\.|$)).', re.IGNORECASE
)


def file_stem(name: str) -> str:
    """The name as a file name on any system. What a path or a tool would act on becomes ``%2F``."""
    return _UNSAFE_IN_PATHS.sub(lambda match: f"%{ord(match[0]):02X}", name)


def identifier(name: str) -> str:
    """The name in letters, digits and underscores. Any other character becomes its code."""
    return re.sub(r"\W", lambda match: f"_{ord(match[0]):x}_", name, flags=re.ASCII)
