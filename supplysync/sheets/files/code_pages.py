"""Recognises Cyrillic and East Asian code pages, but only where the text fits one and no other."""

import re
from collections.abc import Callable

_FEWEST_LETTERS = 12
_CYRILLIC_WORD = re.compile("[\u0400-\u042f\u0490]?[\u0430-\u045f\u0491]+|[\u0400-\u042f\u0490]+")
_VOWELS = set("\u0430\u0435\u0451\u0438\u043e\u0443\u044b\u044d\u044e\u044f\u0456\u0457\u0454")
_COMMON_CYRILLIC = set("\u043e\u0435\u0430\u0438\u043d\u0442\u0441\u0440\u0432\u043b\u043a")


def _is_cyrillic(text: str, _: str) -> bool:
    words = [word for word in re.findall(r"[^\W\d_]+", text) if not word.isascii()]
    letters = "".join(words).lower()
    if len(letters) < _FEWEST_LETTERS or sum(not _CYRILLIC_WORD.fullmatch(word) for word in words) > len(words) / 20:
        return False
    # Greek, Hebrew and Arabic decode to Cyrillic letters too, but not in these shares.
    vowels, common = (sum(letter in some for letter in letters) / len(letters) for some in (_VOWELS, _COMMON_CYRILLIC))
    return 0.33 <= vowels <= 0.52 and common >= 0.65 and any(word[0].isupper() for word in words)


def _mostly_within(*leads: tuple[int, int]) -> Callable[[str, str], bool]:
    """A code page keeps its everyday characters together, in these ranges of first bytes."""

    def fits(text: str, codec: str) -> bool:
        codes = [letter.encode(codec, "replace") for letter in text if not letter.isascii()]
        common = sum(len(code) == 2 and any(low <= code[0] <= high for low, high in leads) for code in codes)
        if codec in ("gbk", "cp949") and any(code[-1] < 0xA1 for code in codes[:50]):
            return False
        # An accented letter and the next one also make a character, but such characters stand alone.
        in_runs = sum(map(len, re.findall(r"[^\x00-\x7f]{2,}", text)))
        return len(codes) >= _FEWEST_LETTERS and common >= 0.9 * len(codes) and in_runs >= 0.8 * len(codes)

    return fits


_TESTS = {
    "cp1251": _is_cyrillic,
    "koi8-r": _is_cyrillic,
    "cp866": _is_cyrillic,
    "cp932": _mostly_within((0x81, 0x83), (0x88, 0x98)),
    "gbk": _mostly_within((0xA1, 0xA3), (0xB0, 0xD7)),
    "cp950": _mostly_within((0xA1, 0xC6)),
    "cp949": _mostly_within((0xA1, 0xA3), (0xB0, 0xC8)),
}


def sure_code_page(content: bytes) -> str | None:
    sample = b"\n".join([line for line in content[:2_000_000].splitlines()[:20_000] if not line.isascii()][:300])
    fitting = []
    for codec, fits in _TESTS.items():
        try:
            fitting += [codec] * fits(sample.decode(codec), codec)
        except UnicodeDecodeError:
            continue
    # Korean always decodes as Chinese too, but Chinese of some length leaves the range that Korean keeps to.
    if "cp949" in fitting and len(set(sample.decode("cp949")) - set(map(chr, range(128)))) >= 20:
        fitting = [codec for codec in fitting if codec not in ("gbk", "cp950")]
    return fitting[0] if len(fitting) == 1 else None
