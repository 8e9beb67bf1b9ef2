import csv
import json
from collections.abc import Iterator
from pathlib import Path

from benchmarks.generate_plant import plant
from benchmarks.measuring import NO_PUBLIC, Table, above, at_scale, percent, timed, timed_alone

_SECONDS = 30


def run(public: Path | None) -> Iterator[Table]:
    table = Table("Random plants from `benchmarks/generate_plant.py`, with 5 levels over 90 days.")
    for items, resources, limit in ((200, 2, 6), (2000, 20, 60)):
        table.add({"items": items, "limit, s": limit} | at_scale(timed_alone(plant(items, resources=resources), limit)))
    yield table
    if public is None:
        yield Table(NO_PUBLIC)
        return
    table = Table(
        "The cases of Trigeiro, Thomas and McClain (G), whose optima are known, and Akartunalı and Miller's MULTILSB "  # noqa: RUF001
        f"(SET), with {_SECONDS} s each."
    )
    with (public / "lot-sizing.csv").open() as file:
        for known in csv.DictReader(file):
            solution, wall, _ = timed(json.loads((public / known["file"]).read_text()), _SECONDS)
            row = {
                "case": Path(known["file"]).stem,
                "above best known": above(solution.objective, float(known["best_known"])),
            }
            table.add(row | {"gap": percent(solution.gap), "wall, s": wall})
    yield table
