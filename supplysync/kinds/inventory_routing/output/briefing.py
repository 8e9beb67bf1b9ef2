"""What a dispatcher needs: today's routes, who may run dry, each day's map, and a page for each driver and day."""

from collections.abc import Iterator
from itertools import groupby
from math import fsum

from supplysync.kinds.inventory_routing.details import FillRouteDetail, TankDetail
from supplysync.kinds.inventory_routing.output.plan_map import Numbered, map_of, numbered, title_of
from supplysync.kinds.inventory_routing.schema import InventoryRoutingProblem
from supplysync.model.dates import today
from supplysync.model.solution import Solution
from supplysync.report.sections import Figure, Row, Section, counted, spoken_date, without_blank_columns
from supplysync.report.wording import Wording, about, called, called_in_full, notes, percent, quantity, units_of

_MOST_STOPS = 1500  # on the maps and the drivers' pages of the days after the first
_MOST_CUSTOMERS = 2000
_RISKY = 0.1


def briefing(problem: InventoryRoutingProblem, solution: Solution) -> Iterator[Section]:
    writer, customers = _Writer(problem), sorted(solution.details["customers"], key=urgency, reverse=True)
    days = [(date, list(own)) for date, own in groupby(numbered(solution), key=lambda each: each[1]["date"])]
    yield writer.first_day(days)
    yield writer.risks(customers)
    shown, stops = days[:0], 0
    for date, routes in days:
        stops += sum(len(route["stops"]) for _, route in routes) * bool(shown)
        shown += [(date, routes)] * (stops <= _MOST_STOPS)
    if days:
        rest = ["The workbook has the routes of all days."] * (len(shown) < len(days))
        later = [writer.day(*each) for each in shown if each[0] != problem.start_date]
        yield Section("Day by day", rest, [writer.totals(*each) for each in days])
        yield from later
    table = without_blank_columns([*map(writer.customer, customers[:_MOST_CUSTOMERS])])
    yield Section("Each customer's level", [], table, background=True, more=len(customers) - len(table))
    yield from (writer.page(*each) for _, routes in shown for each in routes)


def urgency(customer: TankDetail) -> tuple[float, float, float]:
    daily = fsum(customer["demand"]) / len(customer["demand"])
    return customer["lost"], customer["risk"] or 0, -min(customer["closing"]) / daily if daily else -1e300


class _Writer:
    def __init__(self, problem: InventoryRoutingProblem) -> None:
        self.problem, self.say = problem, Wording(units_of(problem))
        self.tanks, self.types = {e.id: e for e in problem.customers}, {e.id: e for e in problem.vehicle_types}

    def date(self, date: str | None) -> str:
        return spoken_date(date, self.problem.start_date) if date else ""

    def time(self, time: float | None) -> str:
        return "" if time is None else self.say.instant(time)

    def first_day(self, days: list[tuple[str, list[tuple[int, FillRouteDetail]]]]) -> Section:
        start = self.problem.start_date
        past = ["Its first day has passed, so plan again with the levels as they are now."] * (start < today())
        if not days or days[0][0] != start:
            first = f" The first routes are on {self.date(days[0][0])}." if days else " Nobody needs a delivery."
            return Section(
                "Today's routes", [*past, f"No vehicle goes out on {spoken_date(start)}.{first}"], urgent=bool(past)
            )
        routes = days[0][1]
        stops, load = sum(len(route["stops"]) for _, route in routes), fsum(route["load"] for _, route in routes)
        sentence = f"On {spoken_date(start)}, send {counted(len(routes), 'vehicle')} to {counted(stops, 'customer')}"
        sentences = [*past, f"{sentence}, with {self.say.load(round(load, 2))}."]
        return Section(
            "Today's routes", sentences, self.outline(routes), maps=[map_of(self.problem, routes)], urgent=bool(past)
        )

    def day(self, date: str, routes: Numbered) -> Section:
        return Section(
            f"Routes on {self.date(date)}",
            [],
            self.outline(routes),
            maps=[map_of(self.problem, routes)],
            background=True,
        )

    def outline(self, routes: Numbered) -> list[Row]:
        table: list[Row] = [
            {
                "route": number,
                "vehicle": called(self.types[route["vehicle_type"]]),
                "loads at": self.time(route.get("departure")),
                "back": self.time(route.get("end")),
                "stops": len(route["stops"]),
                "load": self.say.load(round(route["load"], 2)),
                "full": percent(round(route["utilisation"], 2)),
                "distance": self.say.distance(route["distance"]),
            }
            for number, route in routes
        ]
        return without_blank_columns(table)

    def totals(self, date: str, routes: Numbered) -> Row:
        rows = [route for _, route in routes]
        load, distance = fsum(each["load"] for each in rows), fsum(each["distance"] for each in rows)
        counts: Row = {"day": self.date(date), "routes": len(rows), "stops": sum(len(each["stops"]) for each in rows)}
        return counts | {"load": self.say.load(round(load, 2)), "distance": self.say.distance(distance)}

    def risks(self, customers: list[TankDetail]) -> Section:
        risky = [each for each in customers if each["lost"] or (each["risk"] or 0) >= _RISKY]
        dry, is_uncertain = sum(bool(each["lost"]) for each in risky), any(e["risk"] is not None for e in customers)
        sentences = [f"{counted(dry, 'customer')} will run dry." if dry else "Nobody, if demand is as planned."]
        if is_uncertain:
            which = f"for {counted(len(risky) - dry, 'customer')}" if len(risky) > dry else "for nobody"
            sentences.append(
                f"Demand is uncertain. The chance of running dry before the first visit is 10% or more {which}, "
                "unless you plan again with new levels before then."
            )
        table = without_blank_columns([*map(self.customer, risky[:_MOST_CUSTOMERS])])
        return Section("Who may run dry", sentences, table, urgent=bool(dry))

    def customer(self, row: TankDetail) -> Row:
        tank, daily = self.tanks[row["id"]], fsum(row["demand"]) / len(row["demand"])
        return {
            "customer": called_in_full(tank),
            "level": quantity(round(tank.on_hand, 2)),
            "full": percent(round(tank.on_hand / tank.max_stock, 2)),
            "uses a day": quantity(round(daily, 2)),
            "first visit": self.date(row["first_visit"]) or "none",
            "lowest": quantity(round(min(row["closing"]), 2)),
            "risk": Figure("") if row["risk"] is None else percent(round(row["risk"], 2)),
            "goes without": quantity(round(row["lost"], 2)) if row["lost"] else Figure(""),
        }

    def page(self, number: int, route: FillRouteDetail) -> Section:
        depot, timed = called(self.problem.depot), "departure" in route
        begins, ends = self.time(route.get("departure")), self.time(route.get("end"))
        text = f"Load {self.say.load(round(route['load'], 2))} at {depot}{f' at {begins}' * timed}."
        text += f" Make {counted(len(route['stops']), 'stop')}{f', and be back at {ends}' * timed}."
        table: list[Row] = [
            {
                "stop": order,
                "where": called_in_full(tank),
                "arrive": self.time(stop.get("arrival")),
                "window": self.say.window(tank.earliest, tank.latest),
                "fill": quantity(round(stop["quantity"], 2)),
                "expected level": quantity(round(stop["level_before"], 1)),
                "holds": quantity(tank.max_stock),
                "notes": notes(tank),
            }
            for order, stop in enumerate(route["stops"], 1)
            for tank in [self.tanks[stop["id"]]]
        ]
        return Section(
            title_of(self.problem, number, route),
            [
                f"{text} The distance is {self.say.distance(route['distance'])}.",
                *about(self.types[route["vehicle_type"]]),
            ],
            without_blank_columns(table),
            maps=[map_of(self.problem, [(number, route)])],
            handout=True,
            gist=" → ".join(called(self.tanks[stop["id"]]) for stop in route["stops"])
            * (route["date"] == self.problem.start_date),
        )
