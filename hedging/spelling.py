"""The near miss for a name that is not known."""

import difflib
from collections.abc import Iterable

_MOST_LISTED = 30


def suggest(name: str, known: Iterable[str]) -> str:
    """A sentence that offers the closest known name, or else lists the choices."""
    choices = {choice.lower(): choice for choice in known}
    if close := difflib.get_close_matches(name.lower(), choices, n=1):
        return f'Did you mean "{choices[close[0]]}"?'
    if not choices:
        return "None is defined."
    listed = list(choices.values())
    return f"Choose from: {', '.join(listed[:_MOST_LISTED])}{', …' if len(listed) > _MOST_LISTED else ''}."
