"""A unit that a user named in the plural, such as crates, beside the number 1."""

import re

# The first that fits is used. What fits none stays as it is, such as kg, glass, gas and colis.
_ENDINGS = (
    (r"(loa|hal|shel)ves", r"\1f"),
    (r"(kni)ves", r"\1fe"),
    (r"(\b[pt]|cook|brown|smooth|hood)ies", r"\1ie"),
    (r"([a-z][^aeiou])ies", r"\1y"),
    (r"(ss|x|sh|[nt]ch|ouch|each)es", r"\1"),
    (r"([a-z]{2}[^sui ]|lb|pc|kg)s", r"\1"),
)


def unit_after(amount: float, unit: str) -> str:
    """In `cases of 12`, the word before `of` is the one that is counted."""
    if amount != 1:
        return unit
    noun, of, rest = unit.partition(" of ")
    for plural, singular in _ENDINGS:
        changed, count = re.subn(f"{plural}$", singular, noun, flags=re.IGNORECASE)
        if count:
            return changed + of + rest
    return unit
