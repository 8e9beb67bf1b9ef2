"""What people call a problem's items, suppliers, sites and days."""

import re
from collections.abc import Sized

from supplysync.kinds.distribution.inputs import DistributionInputs
from supplysync.report.sections import Row, spoken_date
from supplysync.report.wording import Wording

MOST_LISTED = 1000  # rows of a table that is not of orders


def left_out(rows: Sized) -> int:
    return max(0, len(rows) - MOST_LISTED)


class Phrases:
    """An item may have the id of a site, so their names are kept apart."""

    def __init__(self, problem: DistributionInputs) -> None:
        self.problem, self.say = problem, Wording(problem.units)
        self.values = {item.id: item.value for item in problem.items}
        self.item_names = {item.id: item.name for item in problem.items if item.name}
        parties = *problem.suppliers, *problem.sites, *problem.resources
        self.party_names = {each.id: each.name for each in parties if each.name}

    def item(self, id_: str) -> str:
        """With its id, by which it is ordered."""
        return f"{self.item_names[id_]} ({id_})" if id_ in self.item_names else id_

    def party(self, id_: str) -> str:
        return self.party_names.get(id_, id_)

    def day(self, date: str) -> str:
        return spoken_date(date, self.problem.start_date)

    def spoken(self, text: str) -> str:
        """With its dates as people say them. What stands in quotes is an id, however much it looks like a date."""
        return re.sub(r"""'[^']*'|"[^"]*"|(\d{4}-\d\d-\d\d)""", lambda at: self.day(at[1]) if at[1] else at[0], text)

    def span(self, first: str, last: str) -> str:
        return " to ".join(map(self.day, dict.fromkeys([first, last])))

    def site_column(self, heading: str, site: str) -> Row:
        return {heading: self.party(site)} if len(self.problem.sites) > 1 else {}

    def stock_columns(self, site: str, item: str) -> Row:
        return {"item": self.item(item), **self.site_column("at", site)}
