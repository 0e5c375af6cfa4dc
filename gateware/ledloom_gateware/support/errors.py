"""The errors that ledloom raises. Each message names the cause and the remedy."""

__all__ = ["BuildError", "DeviceError", "InputError", "LedloomError", "TimingError"]


class LedloomError(Exception):
    """The base of every error. Commands exit with ``exit_status``."""

    exit_status = 1


class InputError(LedloomError, ValueError):
    """A file, argument or setting that cannot be used."""

    exit_status = 2


class TimingError(InputError):
    """No whole number of clock cycles meets a chip's windows."""


class BuildError(LedloomError):
    """A tool failed, or its result did not pass the checks."""


class DeviceError(LedloomError):
    """A board or its port is missing, silent, or not the one that the wall file describes."""
