"""The errors that users meet."""

from collections.abc import Iterable
from difflib import get_close_matches


class InputError(ValueError):
    """Input that cannot be used. The message gives the cause and the remedy."""


class FitError(InputError):
    """Data that cannot support the fit that was asked for."""


def did_you_mean(word: str, choices: Iterable[str]) -> str:
    """A sentence to append to a message: the nearest choice, or else the choices themselves."""
    by_lower = {choice.lower(): choice for choice in choices if choice}
    close = get_close_matches(word.lower()[:100], by_lower, n=1, cutoff=0.6)
    if close:
        return f" Did you mean '{by_lower[close[0]]}'?"
    return f" The choices are: {listed(by_lower.values(), 20)}." if by_lower else ""


def require_choice(what: str, word: str, choices: Iterable[str]) -> None:
    known = list(choices)
    if word not in known:
        raise InputError(f"There is no {what} '{word}'.{did_you_mean(str(word), known)}")


def listed(items: Iterable[object], most: int = 8) -> str:
    words = [str(item) for item in items]
    if len(words) > most:
        return f"{', '.join(words[:most])} and {len(words) - most} more"
    return ", ".join(words)


def named_rows(word: str, rows: Iterable[object]) -> str:
    numbers = list(rows)
    return f"{word}{'s' * (len(numbers) > 1)} {listed(numbers)}"


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 or noun.endswith('s') else 's'}"
