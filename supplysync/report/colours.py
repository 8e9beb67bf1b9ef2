"""The colours of pictures, maps and GeoJSON."""

BLUE, ORANGE, GREEN, RED, GREY, INK = "#1f6fb2", "#e08a1e", "#2e8b62", "#c0443a", "#b4bdc6", "#1c2733"
_SERIES = [BLUE, ORANGE, GREEN, RED, "#7b5ea7", "#17a2b0", "#8c6239", "#d16ba5", "#7f9a28", "#50606f"]


def colour(index: int) -> str:
    return _SERIES[index % len(_SERIES)]
