"""Errors that the user can cure. Commands print them without a traceback."""

import contextlib
import difflib
import importlib.util
from collections.abc import Iterable, Iterator


class InputError(ValueError):
    """Bad input. The message names the place, the cause and the cure.

    It is a `ValueError`. Commands print its message without a traceback.

    Example:
        >>> import netopt_ray as netopt
        >>> try:
        ...     netopt.solve(None, "function", "randon")
        ... except netopt.InputError as error:
        ...     print("Did you mean 'random'?" in str(error))
        True
    """


class SettingError(InputError):
    """Bad input that one setting is to blame for, so that a sweep can point at its line."""

    def __init__(self, setting: str, message: str) -> None:
        super().__init__(setting, message)
        self.setting = setting
        self.message = message

    def __str__(self) -> str:
        return f"{self.setting}: {self.message}"


class OutageError(InputError):
    """Something that the work needs has stopped answering. The same command may work later."""


class Notice(UserWarning):
    """Something that the user should know. Commands print it as a plain line."""


@contextlib.contextmanager
def blaming(setting: str) -> Iterator[None]:
    """Take bad input for the fault of this setting."""
    try:
        yield
    except InputError as error:
        message = error.message if isinstance(error, SettingError) else str(error)
        raise SettingError(setting, message) from None


def suggest(word: object, valid: Iterable[str], most_listed: int = 30) -> str:
    """Return a sentence with the valid name nearest to `word`, or else with the valid names."""
    names = list(valid)
    by_folded = {name.casefold(): name for name in names}
    nearest = difflib.get_close_matches(str(word).casefold(), by_folded, n=1)
    if nearest:
        return f"Did you mean '{by_folded[nearest[0]]}'?"
    if not names:
        return "There are none to choose from."
    more = ", ..." if len(names) > most_listed else "."
    return "Choose from: " + ", ".join(names[:most_listed]) + more


def require_extra(module: str, extra: str, purpose: str) -> None:
    """Refuse `purpose` when the optional library `module` is missing, without importing it."""
    if importlib.util.find_spec(module) is None:
        raise InputError(
            f"{purpose} needs the package {module}. Install netopt with its '{extra}' extra: "
            f'pip install ".[{extra}]" in its checkout.'
        )
