"""The manual's examples are valid, and its links lead somewhere."""

import json
import re
from pathlib import Path

import pytest

import supplysync
from supplysync.kinds.registry import KINDS
from supplysync.sheets.mapping import ImportMapping

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", ROOT / "CHANGELOG.md", *sorted((ROOT / "docs").rglob("*.md"))]


def examples(page):
    return [json.loads(text) for text in re.findall(r"```json\n(.*?)```", page.read_text(), re.DOTALL)]


def prose(page):
    return re.sub(r"```.*?```", "", page.read_text(), flags=re.DOTALL)


def links(page):
    """The file and the anchor of each relative link."""
    for target in re.findall(r"\]\((?!https?:)([^)]+)\)", prose(page)):
        path, _, anchor = target.partition("#")
        yield (page.parent / path).resolve() if path else page, anchor


def anchors(page):
    headings = re.findall(r"^#+ (.*)", prose(page), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading).lower().replace(" ", "-") for heading in headings}


def name_of(page):
    return str(page.relative_to(ROOT))


@pytest.mark.parametrize("kind", KINDS)
def test_a_kinds_page_opens_with_a_problem_of_that_kind(kind):
    assert examples(ROOT / "docs" / "reference" / "kinds" / f"{kind}.md")[0]["kind"] == kind


@pytest.mark.parametrize("page", [page for page in PAGES if "```json" in page.read_text()], ids=name_of)
def test_every_problem_and_mapping_is_valid(page):
    for example in examples(page):
        if "kind" in example:
            load = ImportMapping.model_validate if "sheets" in example else supplysync.load_problem
            assert load(example).kind == example["kind"]


@pytest.mark.parametrize("page", PAGES, ids=name_of)
def test_every_link_resolves(page):
    for path, anchor in links(page):
        assert path.exists()
        assert not anchor or anchor in anchors(path)


def test_every_page_is_linked_from_another():
    linked = {path for page in PAGES for path, _ in links(page) if path != page}
    assert set(PAGES) - linked <= {ROOT / "README.md"}
