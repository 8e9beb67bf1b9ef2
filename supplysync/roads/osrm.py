"""A client of OSRM's table and route services."""

import json
import queue
import threading
from collections.abc import Callable, Sequence
from contextlib import closing, suppress
from http.client import HTTPConnection, HTTPException, HTTPSConnection
from time import monotonic, sleep
from typing import Any, NamedTuple
from urllib.parse import urlsplit

import numpy as np

from supplysync.jit.arrays import Floats
from supplysync.model.places.road_legs import LONGEST, Point
from supplysync.roads.servers import SETTING, RoadsError, server_of

RETRY_PAUSES = (0.5, 1.0, 2.0, 4.0)
_TIMEOUT_SECONDS = 30
_POLL_SECONDS = 0.05
# A leg that spans more degrees is drawn without its small bends.
_DETAILED_SPAN = 0.2


class Stopped(Exception):
    """The caller no longer wants the answer."""


class TooBig(RoadsError):
    """The server takes only smaller tables."""


class Block(NamedTuple):
    metres: Floats  # [origin, destination]; NaN where there is no way
    seconds: Floats
    origins_off_road: Floats  # metres to the nearest road
    destinations_off_road: Floats


class Osrm:
    """It follows no redirect and uses no proxy. Its errors reach a service's callers, so they name no address."""

    def __init__(self, profile: str, should_stop: Callable[[], bool], pauses: Sequence[float] | None = None) -> None:
        self._profile, self._url = profile, urlsplit(server_of(profile))
        self._should_stop = should_stop
        self._pauses = RETRY_PAUSES if pauses is None else pauses

    def table(self, origins: Sequence[Point], destinations: Sequence[Point]) -> Block:
        rows, columns = len(origins), len(destinations)
        sources, targets = (";".join(map(str, each)) for each in (range(rows), range(rows, rows + columns)))
        query = f"sources={sources}&destinations={targets}&annotations=duration,distance"
        answer = self._ask("table", [*origins, *destinations], query)
        with suppress(LookupError, TypeError, ValueError):
            block = Block(
                np.array(answer["distances"], np.float64),
                np.array(answer["durations"], np.float64),
                np.array([float(each["distance"]) for each in answer["sources"]]),
                np.array([float(each["distance"]) for each in answer["destinations"]]),
            )
            is_whole = [each.shape for each in block] == [(rows, columns), (rows, columns), (rows,), (columns,)]
            if is_whole and not any((abs(each) > LONGEST).any() for each in block):
                return block
        raise RoadsError(self._it("did not answer with a table of distances and durations"))

    def polyline(self, origin: Point, destination: Point) -> str:
        span = abs(origin[0] - destination[0]) + abs(origin[1] - destination[1])
        overview = "full" if span < _DETAILED_SPAN else "simplified"
        answer = self._ask("route", [origin, destination], f"overview={overview}&geometries=polyline")
        match answer:
            case {"routes": [{"geometry": str(polyline)}, *_]} if all("?" <= each <= "~" for each in polyline):
                return polyline
        raise RoadsError(self._it("did not answer with a route"))

    def _ask(self, service: str, points: Sequence[Point], query: str) -> Any:
        coordinates = ";".join(f"{lon:.6f},{lat:.6f}" for lat, lon in points)
        # A server has one profile, and ignores the one in the path.
        path = f"{self._url.path}/{service}/v1/driving/{coordinates}?{query}&generate_hints=false"
        for pause in (0.0, *self._pauses):
            self._wait(pause)
            outcome = self._get(path)
            if isinstance(outcome, Exception):
                # The text of a certificate's error has the host's name.
                reason = getattr(outcome, "reason", None) or getattr(outcome, "strerror", None)
                failure = str(reason or type(outcome).__name__)
            elif outcome[0] >= 500 or outcome[0] == 429:
                failure = f"HTTP {outcome[0]}"
            else:
                return self._read(*outcome)
        advice = f"check that it runs at the address in {SETTING}, and try again"
        raise RoadsError(self._it(f"did not answer in {1 + len(self._pauses)} tries ({failure}); {advice}"))

    def _read(self, status: int, body: bytes) -> Any:
        try:
            answer = json.loads(body)
            code = str(answer["code"])[:40]
        except (ValueError, LookupError, TypeError):
            code = None
        if code == "TooBig" or status == 414:
            raise TooBig(self._it("refuses even the smallest table"))
        if code is None:
            raise RoadsError(self._it(f"does not answer like OSRM (HTTP {status}); check its address in {SETTING}"))
        if code != "Ok":
            raise RoadsError(self._it(f"refused a request with the code {code!r}"))
        return answer

    def _get(self, path: str) -> tuple[int, bytes] | Exception:
        """A thread does the waiting, so that a silent server cannot hold up a cancel."""
        outcomes: queue.SimpleQueue[tuple[int, bytes] | Exception] = queue.SimpleQueue()

        def exchange() -> None:
            connect = HTTPSConnection if self._url.scheme == "https" else HTTPConnection
            try:
                with closing(connect(self._url.netloc, timeout=_TIMEOUT_SECONDS)) as connection:
                    connection.request("GET", path, headers={"User-Agent": "SupplySync"})
                    response = connection.getresponse()
                    outcomes.put((response.status, response.read()))
            except (OSError, HTTPException) as error:
                outcomes.put(error)

        threading.Thread(target=exchange, daemon=True).start()
        deadline = monotonic() + _TIMEOUT_SECONDS
        while monotonic() < deadline:
            with suppress(queue.Empty):
                return outcomes.get(timeout=_POLL_SECONDS)
            self._wait(0)
        return TimeoutError()

    def _wait(self, seconds: float) -> None:
        until = monotonic() + seconds
        while not self._should_stop():
            if monotonic() >= until:
                return
            sleep(_POLL_SECONDS)
        raise Stopped

    def _it(self, complaint: str) -> str:
        return f"the road server for {self._profile!r} {complaint}"
