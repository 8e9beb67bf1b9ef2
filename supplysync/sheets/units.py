"""Understands a unit as people write it, such as `EUR/unit/year`, `Stück pro Jahr`, `mph` or `000s`."""

import re
from dataclasses import dataclass, field
from fractions import Fraction
from functools import lru_cache
from itertools import takewhile

HOUR, DAY = Fraction(3600), Fraction(86400)
YEAR, KM, MILE = 365 * DAY, Fraction(1000), Fraction("1609.344")


def _by_word(sizes: dict[str, Fraction | int]) -> dict[str, Fraction]:
    return {word: Fraction(size) for words, size in sizes.items() for word in words.split()}


# In seconds, metres and kilograms. The first word of each is its name in messages.
SPANS = _by_word(
    {
        "seconds second secs sec s sekunden seconden secondes segundos": 1,
        "minutes minute mins min mn minuten minuut minutos minuto minuti": 60,
        "hours hour hourly hrs hr h std stunde stunden uur uren heure heures hora horas ora ore": HOUR,
        "days day daily d tag tage tagen täglich dag dagen jour jours día días dia dias giorno giorni": DAY,
        "weeks week weekly wks wk woche wochen wöchentlich weken semaine semaines semana semanas settimana": 7 * DAY,
        "fortnights fortnight fortnightly": 14 * DAY,
        "months month monthly mo mth mths monat monate monatlich maand maanden mois mes meses mês mese": YEAR / 12,
        "quarters quarter quarterly qtr quartal kwartaal trimestre": YEAR / 4,
        "years year yearly yrs yr y annum annual annually": YEAR,
        "jahr jahre jährlich jaar an ans année año años ano anno": YEAR,
    }
)
LENGTHS = _by_word(
    {
        "km kms kilometre kilometres kilometer kilometers": KM,
        "m metre metres meter meters": 1,
        "mi mile miles meile meilen": MILE,
        "ft foot feet": Fraction("0.3048"),
        "yd yard yards": Fraction("0.9144"),
    }
)
# A ton is left out: there are three.
MASSES = _by_word(
    {
        "kg kgs kilo kilos kilogram kilograms": 1,
        "t tonne tonnes tonnen": 1000,
        "g gram grams": Fraction(1, 1000),
        "lb lbs": Fraction("0.45359237"),
    }
)
_SCALES = _by_word(
    {
        "000 000s k thousand thousands tsd tausend duizend milliers": 1000,
        "million millions mio mln": 10**6,
        "billion billions bn mrd": 10**9,
        "hundred hundreds 00s": 100,
        "dozen dozens doz": 12,
        "lakh lakhs": 10**5,
        "cent cents ct pence": Fraction(1, 100),
    }
)
_CODES = "eur|usd|gbp|chf|jpy|cny|inr|cad|aud|nzd|hkd|sgd|mxn|sek|nok|dkk|pln|czk|huf|ron|brl|zar|krw|aed"
_CURRENCIES = {"€": "eur", "euro": "eur", "euros": "eur", "£": "gbp", "$": "$", "dollars": "$", "¥": "¥"}
_CURRENCIES |= {"zł": "pln", "kč": "czk", "rmb": "cny", "kr": "kr"} | {code: code for code in _CODES.split("|")}
# The currencies that a sign may stand for.
SIGNS = {"$": {"usd", "cad", "aud", "nzd", "hkd", "sgd", "mxn"}, "¥": {"jpy", "cny"}, "kr": {"sek", "nok", "dkk"}}
_PIECES = re.compile(r"units?|pcs?|pieces?|pièces?|items?|each|ea|st(ü|ue)ck|stk|stuks?|unités?|unidad(es)?|qty")
_LABELS = re.compile(r"(pallet|case|crate|carton|pack|bottle|bag|roll|parcel|litre|liter|ton)s?|box(es)?|l|m3|m³")
_FILLERS = re.compile(
    r"optional|required|not|editable|current|and|und|in|of|calendar|decimal|money|avg|average|approx|whole|number|one|way|distance|time"
    r"|order|delivery|run|route|trip|stop|visit|customer|vehicle|van|truck|line|shipment|setup|deg|degrees"
    r"|net|gross|fixed|total|max|current|sold|est|estimated|not|editable|(in|ex)cl(uding)?|ex|vat|tax"
)
_SHORTHANDS = (
    (r"\b(incl|excl|inkl|ex)\w*\.? ?[\d.,]+ ?% ?(vat|tax|mwst|btw|tva|iva)\b", ""),
    (rf"\b[kt]({_CODES})\b", r"thousand \1"),
    (rf"\bm({_CODES})\b", r"million \1"),
    (r", (19|20)\d\d$", ""),
    # The size of a pack is part of its name: 70 bags of 10 kg are 70.
    (rf"\b\d+([.,]\d+)? ?(kg|g|lbs?|m?l)[ -](?=({_LABELS.pattern})\b)", ""),
    (rf"\b({_LABELS.pattern}) of \d+( ?(kg|g|lbs?|m?l))?\b", r"\1"),
    (r"(?<![^\s(])(?<!per )(?<!/ )mn? ?(?=[€$£]|(eur|usd|gbp)\b)", "million "),
    (r"([€$£]|\b(?:eur|usd|gbp)) ?mn?\b", r"\1 million"),
    (r"\b10(\^3|³)", "1000"),
    (r"\b10(\^6|⁶)", "1000000"),
    (r"\bmph\b", "mi/h"),
    (r"\b(kph|kmh|kmph|km/u)\b", "km/h"),
    (r"\bp\. ?a\b\.?|^pa$|/a$", "/year"),
    (r"\b(per ?cent|pct)\b", "%"),
    (r"\b(per|pro|par|por|je|a|every)\b", "/"),
    (r"(?<=\d)[,.' ](?=000\b)", ""),
    (r"\bx ?(?=\d)", ""),
    (r"\b(100+)s\b", r"\1"),
)
_CLOCK = re.compile(r"h?h[:.]?mm(:ss)?|24 ?h|uhr|uhrzeit|clock|time of day")


@dataclass
class Unit:
    scale: Fraction = Fraction(1)
    spans: list[Fraction] = field(default_factory=list)
    lengths: list[Fraction] = field(default_factory=list)
    masses: list[Fraction] = field(default_factory=list)
    below: set[str] = field(default_factory=set)  # which of the three lists stand after a "per"
    scale_below: Fraction = Fraction(1)
    label: str | None = None  # of what is counted
    currency: str | None = None
    percent: bool = False
    clock: bool = False
    per_period: bool = False
    unknown: list[str] = field(default_factory=list)
    qualified: bool = False  # an unknown word changes the size, as in "working days" or "per 2.5 kg"
    unknown_above: list[str] = field(default_factory=list)  # those that stand before any "per"

    @property
    def _measures(self) -> tuple[object, ...]:
        return self.spans, self.lengths, self.masses or self.label

    def lacks(self, text: str) -> bool:
        """Whether that unit only adds to this one."""
        return not any(own and other for own, other in zip(self._measures, parse_unit(text)._measures, strict=True))

    def contradicts(self, text: str) -> bool:
        pairs = zip(self._measures, parse_unit(text)._measures, strict=True)
        return any(own and other and own != other for own, other in pairs)


@lru_cache(maxsize=1024)
def parse_unit(text: str) -> Unit:
    unit, text = Unit(), text.casefold().replace("_", " ").strip()[:200]
    if _CLOCK.fullmatch(text):
        return Unit(clock=True)
    for pattern, meaning in _SHORTHANDS:
        text = re.sub(pattern, meaning, text)
    for index, part in enumerate(text.split("/")):
        words = re.findall(r"0+s\b|\d+(?:[.,^]\d+)?|m3|[^\W\d_]+|[%€£$¥]", part)
        # A number divides only straight after its "per": "per 100 units", but "per week, 000s".
        leading = len([*takewhile(lambda word: word in _SCALES or word.isdecimal(), words)])
        unknown = [
            word for at, word in enumerate(words) if not _take(unit, word, below=index > 0, divides=at < leading)
        ]
        unit.unknown += unknown
        unit.unknown_above += [] if index else unknown
        unit.qualified |= bool(unknown) and any(word in SPANS or word in LENGTHS for word in words)
        unit.qualified |= any(word[0].isdecimal() and (index > 0 or "^" in word) for word in unknown)
    return unit


def _take(unit: Unit, word: str, *, below: bool, divides: bool) -> bool:
    for name, sizes in (("spans", SPANS), ("lengths", LENGTHS), ("masses", MASSES)):
        if word in sizes:
            getattr(unit, name).append(sizes[word])
            unit.below.update([name] * below)
            return True
    # Any other number may be a year or a note.
    divides &= below
    if word in _SCALES or re.fullmatch(r"[1-9]\d{0,2}|10{3,9}" if divides else r"10{1,9}", word):
        size = _SCALES.get(word) or Fraction(word)
        if divides:
            unit.scale_below *= size
        else:
            unit.scale *= size
    elif word == "%":
        unit.percent = True
    elif word in ("period", "periods"):
        unit.per_period = True
    elif word in _CURRENCIES:
        unit.currency = _CURRENCIES[word]
    elif _PIECES.fullmatch(word):
        unit.label = unit.label or "unit"
    elif _LABELS.fullmatch(word):
        # Units per case are units.
        unit.label = unit.label if below and unit.label else label_of(word)
    else:
        return bool(_FILLERS.fullmatch(word))
    return True


def label_of(words: str) -> str:
    singular = re.sub(r"(?<=x)es$|s$", "", words)
    return {"liter": "litre", "l": "litre", "m³": "m3", "ct": "unit"}.get(singular, singular)


def name_of(size: Fraction, sizes: dict[str, Fraction]) -> str:
    return next((word for word, each in sizes.items() if each == size), "periods")
