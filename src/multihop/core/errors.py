"""The errors that multihop raises on purpose."""

import difflib
from collections.abc import Iterable


class MultihopError(Exception):
    """A known failure, whose message is all that the user needs."""


class InputError(MultihopError, ValueError):
    """A file, option or parameter that cannot be used."""


class SetupError(MultihopError):
    """Something that the job needs is not installed, or failed to build."""


def suggest(word: str, choices: Iterable[str]) -> str:
    """The end of a message about an unknown word: the nearest valid one, then all of them."""
    valid = list(choices)
    nearest = difflib.get_close_matches(word.lower(), valid, n=1, cutoff=0.5)
    hint = f"did you mean '{nearest[0]}'? " if nearest else ""
    return f"{hint}(valid: {', '.join(valid)})"
