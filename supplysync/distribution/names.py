"""What people call a problem's items, suppliers and sites."""

from supplysync.distribution.inputs import DistributionInputs


class Names:
    """An item may have the id of a site, so the two are kept apart."""

    def __init__(self, problem: DistributionInputs) -> None:
        self.items = {item.id: item.name for item in problem.items if item.name}
        self.parties = {
            each.id: each.name for table in (problem.suppliers, problem.sites) for each in table if each.name
        }

    def item(self, id_: str) -> str:
        """With its id, by which it is ordered."""
        return f"{self.items[id_]} ({id_})" if id_ in self.items else id_

    def party(self, id_: str) -> str:
        return self.parties.get(id_, id_)
