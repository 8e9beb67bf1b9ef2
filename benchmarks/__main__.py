"""Runs benchmark suites, and rewrites their sections of docs/reference/benchmarks.md."""

import argparse
import os
import platform
import re
from importlib import import_module
from pathlib import Path

from supplysync.kinds.registry import KINDS

PAGE = Path(__file__).parents[1] / "docs" / "reference" / "benchmarks.md"
SUITES = [
    *KINDS,
    "factory",
    "forecasts",
    "company",
    "working_day",
    "under_way",
    "large",
    "sizes",
    "roads",
    "service",
    "load",
]


def _hardware() -> str:
    info = Path("/proc/cpuinfo")
    model = re.search(r"model name\s*: (.*)", info.read_text()) if info.exists() else None
    return f"{model[1] if model else platform.machine()}, {os.cpu_count()} cores, Python {platform.python_version()}"


def _write(suite: str, body: str) -> None:
    page, section = PAGE.read_text(), f"## {suite}\n\n{body}\n\n"
    existing = re.compile(rf"^## {suite}\n.*?(?=^## |\Z)", re.MULTILINE | re.DOTALL)
    page = existing.sub(lambda _: section, page) if existing.search(page) else f"{page}\n{section}"
    page = re.sub(r"^Hardware: .*", f"Hardware: {_hardware()}.", page, flags=re.MULTILINE)
    PAGE.write_text(page.rstrip() + "\n")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("suites", nargs="*", help=f"some of: {', '.join(SUITES)}")
    parser.add_argument("--public", type=Path, help="the folder of other people's benchmark sets")
    arguments = parser.parse_args()
    if unknown := set(arguments.suites) - set(SUITES):
        parser.error(f"no such suite: {', '.join(sorted(unknown))}")
    os.environ["SUPPLYSYNC_COMPILE_AHEAD"] = "0"  # which would run beside what is measured
    for suite in arguments.suites or SUITES:
        tables = import_module(f"benchmarks.suites.{suite}").run(arguments.public)
        _write(suite, "\n\n".join(table.markdown() for table in tables))


if __name__ == "__main__":
    main()
