"""Finding the files that a wall file names, also when it was written on another system."""

from pathlib import Path, PureWindowsPath

from ledloom.text import did_you_mean
from ledloom_gateware.support.errors import InputError

__all__ = ["find_file"]


def find_file(name: str, folder: Path) -> Path:
    """The regular file ``name``, relative to ``folder``, with either slash and in any case."""
    try:
        path = folder / name
        if not path.exists():
            path = folder
            for part in Path(name.replace("\\", "/")).expanduser().parts:
                path = _entry(path, part)
        if path.is_file():
            return path
        if path.exists():
            raise InputError(f"{path} is a folder or a device. Name a file.")
        suggestion = did_you_mean(path.name, _names_in(path.parent))
    except (OSError, RuntimeError) as error:
        cause = getattr(error, "strerror", None) or error
        raise InputError(f"Cannot look for {name}: {cause}. Check the path.") from error
    if PureWindowsPath(name).drive and not Path(name).drive:
        raise InputError(
            f"{name} is a path on a Windows computer. Put the file beside the wall file, and give "
            f"only its name: {PureWindowsPath(name).name}"
        )
    raise InputError(f"There is no file {path}. {suggestion}Paths start at the wall file's folder.")


def _names_in(folder: Path) -> list[str]:
    return [entry.name for entry in folder.iterdir()] if folder.is_dir() else []


def _entry(folder: Path, name: str) -> Path:
    if (folder / name).exists():
        return folder / name
    matches = sorted(entry for entry in _names_in(folder) if entry.casefold() == name.casefold())
    if len(matches) > 1:
        raise InputError(f"{name} could be {' or '.join(matches)}. Match the letter case of one.")
    return folder / (matches[0] if matches else name)
