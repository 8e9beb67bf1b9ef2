"""Tells a slip in a name from another name."""

import re
from collections.abc import Sequence

from rapidfuzz.distance import OSA, Indel

_LONG_FORMS = {"latitude": "lat", "longitude": "lon", "lng": "lon"}
# Shorter words differ by one letter without any slip, and only from the longer length may two letters be wrong.
_SHORTEST_WORD, _LONG_WORD = 3, 6
# Words that share less than this part of their letters are unrelated.
_RELATED = 0.6


def likely_meant(text: str, known: Sequence[str]) -> str | None:
    typed = [_LONG_FORMS.get(word, word) for word in _words(text)]
    names = {name: words for name in known if (words := _words(name))}
    if slips := [name for name, words in names.items() if _is_slip(typed, words)]:
        return max(slips, key=lambda name: Indel.normalized_similarity("".join(typed), "".join(names[name])))
    # Words added, as in capacity_kg, or left out, as in demand for demand_rate, if only one name fits.
    fitting = [
        name
        for name, words in names.items()
        if (typed[: len(words)] == words and len(name) >= _SHORTEST_WORD) or (typed and set(typed) < set(words))
    ]
    return fitting[0] if len(fitting) == 1 else None


def differs_by_a_word(text: str, name: str) -> bool:
    """Whether an unrelated word stands in the place of one of the name's, as in min_duration and max_duration."""
    typed, words = _words(text), _words(name)
    if len(typed) != len(words) or _is_slip(typed, words):
        return False
    return any(
        Indel.normalized_similarity(one, two) < _RELATED and not _is_shortening(*sorted((one, two), key=len))
        for one, two in zip(typed, words, strict=True)
    )


def _words(text: str) -> list[str]:
    return re.findall(r"[^\W_]+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", text).casefold())


def _is_slip(typed: list[str], words: list[str]) -> bool:
    whole, name = "".join(typed), "".join(words)
    if sorted(typed) == sorted(words) or (len(name) >= _SHORTEST_WORD and OSA.distance(whole, name) <= 1):
        return True
    if len(typed) != len(words):
        return len(name) >= 2 * _LONG_WORD and OSA.distance(whole, name) <= 2
    # Alone, a longer word is another word: country is no slip for count. In maximum_cycle it is.
    return all(
        _is_misspelt(one, two) or _is_start(one, two) or (len(words) > 1 and _is_start(two, one))
        for one, two in zip(typed, words, strict=True)
    )


def _is_misspelt(typed: str, word: str) -> bool:
    is_long = max(len(typed), len(word)) >= _LONG_WORD and typed[0] == word[0] and abs(len(typed) - len(word)) <= 1
    return OSA.distance(typed, word) <= (2 if is_long else 1 if len(word) >= _SHORTEST_WORD else 0)


def _is_start(part: str, word: str) -> bool:
    return len(part) >= _SHORTEST_WORD and word.startswith(part)


def _is_shortening(short: str, word: str) -> bool:
    return short[0] == word[0] and OSA.distance(short, word) == len(word) - len(short)
