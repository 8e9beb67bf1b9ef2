"""Vans and trucks keep off the roads that they may not take."""

from contextlib import closing

import pytest

import supplysync
from benchmarks.stack import RoadServer
from supplysync.roads import matrices
from tests.roads import town


@pytest.mark.parametrize(
    ("tag", "value", "options", "blocks"),
    [
        ("maxheight", "2.1", [], 2),
        ("maxheight", "2.1", ["--profile", "van"], 22),
        ("maxheight", "2.1", ["--profile", "van", "--height", "2"], 2),
        ("maxweight", "7.5", ["--profile", "van"], 2),
        ("maxweight", "7.5", ["--profile", "van", "--weight", "12"], 22),
        ("hgv", "no", ["--profile", "truck"], 22),
        ("bicycle", "yes", ["--profile", "bike"], 2),
        ("foot", "yes", ["--profile", "foot"], 2),
    ],
)
def test_a_bridge_is_taken_only_by_those_who_may(tag, value, options, blocks, tmp_path, monkeypatch):
    (tmp_path / "town.osm").write_text(town.osm(f'<tag k="{tag}" v="{value}"/>'))
    monkeypatch.setattr(matrices, "_remembered", {})
    with closing(RoadServer(tmp_path, tmp_path / "town.osm", *options)) as server:
        monkeypatch.setenv("SUPPLYSYNC_ROADS", f"car={server.url}")
        driven = supplysync.evaluate(town.round_trip(), town.visiting("over")).objective
    assert driven == pytest.approx(blocks * town.BLOCK_KM, rel=0.02)
