"""A supply hub problem and its plan."""

from collections.abc import Iterator
from functools import cached_property
from typing import Annotated, Literal

from pydantic import Field

from supplysync.model.errors import Fault
from supplysync.model.fields import AS_SUPPLIER, AS_SUPPLIERS, Dimension
from supplysync.model.records import Amount, Id, Named, Natural, Problem, Record, duplicate_ids, repeats

# A cost below this is as good as zero: it would drive a cycle beyond what a float can hold.
NEGLIGIBLE = 1e-30


class Hub(Named):
    id: Id = "hub"
    """Names the hub in `parties`."""
    order_cost: Annotated[Amount, Dimension("money")]
    """Money each time the hub reorders for one manufacturer."""


class HubManufacturer(Named):
    order_cost: Annotated[Amount, Dimension("money")]
    """Money per order."""
    delivery_cost: Annotated[Amount, Dimension("money")]
    """Money per delivery from the hub, paid by the hub."""
    delivery_unit_cost: Annotated[Amount, Dimension("money/quantity")] = 0
    """Money per unit delivered, paid by the hub."""


class HubSupplier(Named):
    order_cost: Annotated[Amount, Dimension("money")]
    """Money per batch that it makes or buys for one manufacturer."""
    holding_cost: Annotated[Amount, Dimension("money/quantity/time")]
    """Money per unit in its own stock per unit of time."""
    hub_holding_cost: Annotated[Amount, Dimension("money/quantity/time")]
    """Money per unit of its part in the hub per unit of time."""


class HubDemand(Record):
    supplier: Annotated[Id, AS_SUPPLIER]
    """The supplier of the part."""
    manufacturer: Id
    """The manufacturer that needs it."""
    rate: Annotated[Amount, Dimension("quantity/time")]
    """Units per unit of time."""
    holding_cost: Annotated[Amount, Dimension("money/quantity/time")]
    """Money per unit in the manufacturer's stock per unit of time."""
    shipment_cost: Annotated[Amount, Dimension("money")]
    """Money per shipment to the hub, paid by the supplier."""
    shipment_unit_cost: Annotated[Amount, Dimension("money/quantity")] = 0
    """Money per unit shipped to the hub, paid by the supplier."""


class SupplyHubProblem(Problem):
    """Suppliers ship to one hub, which delivers to each manufacturer."""

    kind: Literal["supply_hub"]
    hub: Hub
    manufacturers: list[HubManufacturer] = Field(min_length=1)
    suppliers: Annotated[list[HubSupplier], AS_SUPPLIERS] = Field(min_length=1)
    demands: list[HubDemand]

    @cached_property
    def needs(self) -> list[tuple[HubManufacturer, list[tuple[HubSupplier, HubDemand]]]]:
        """Each manufacturer that needs anything, with what it needs."""
        suppliers = {supplier.id: supplier for supplier in self.suppliers}
        rows: dict[str, list[tuple[HubSupplier, HubDemand]]] = {maker.id: [] for maker in self.manufacturers}
        for demand in self.demands:
            if demand.rate > 0:
                rows[demand.manufacturer].append((suppliers[demand.supplier], demand))
        return [(maker, rows[maker.id]) for maker in self.manufacturers if rows[maker.id]]

    def faults(self) -> Iterator[Fault]:
        yield from list(self._id_faults()) or self._zero_cost_faults()

    def _id_faults(self) -> Iterator[Fault]:
        yield from duplicate_ids("manufacturers", self.manufacturers)
        yield from duplicate_ids("suppliers", self.suppliers)
        known = {"supplier": {s.id for s in self.suppliers}, "manufacturer": {m.id for m in self.manufacturers}}
        for index, demand in enumerate(self.demands):
            for field, ids in known.items():
                if (id_ := getattr(demand, field)) not in ids:
                    yield Fault(f"/demands/{index}/{field}", f"demands[{index}]: unknown {field} {id_!r}")
        for index, first in repeats((demand.supplier, demand.manufacturer) for demand in self.demands):
            pair = f"supplier {self.demands[index].supplier!r} and manufacturer {self.demands[index].manufacturer!r}"
            yield Fault(f"/demands/{index}", f"demands[{index}] repeats demands[{first}]: {pair}")

    def _zero_cost_faults(self) -> Iterator[Fault]:
        used = {supplier.id for _, rows in self.needs for supplier, _ in rows}
        for index, supplier in enumerate(self.suppliers):
            if supplier.id in used and supplier.order_cost > 0 and supplier.holding_cost < NEGLIGIBLE:
                detail = "holding_cost 0 with an order_cost makes ever larger batches cheaper, so there is no optimum"
                yield Fault(f"/suppliers/{index}/holding_cost", f"suppliers[{index}] (id {supplier.id!r}): {detail}")
        position = {maker.id: index for index, maker in enumerate(self.manufacturers)}
        for maker, rows in self.needs:
            if cause := self._why_unbounded(maker, rows):
                label = f"manufacturers[{position[maker.id]}] (id {maker.id!r})"
                yield Fault(f"/manufacturers/{position[maker.id]}", f"{label}: {cause}, so there is no optimum")

    def _why_unbounded(self, maker: HubManufacturer, rows: list[tuple[HubSupplier, HubDemand]]) -> str | None:
        at_maker = sum(demand.holding_cost * demand.rate for _, demand in rows)
        at_hub = sum(supplier.hub_holding_cost * demand.rate for supplier, demand in rows)
        at_suppliers = sum(s.holding_cost * demand.rate for s, demand in rows if s.order_cost >= NEGLIGIBLE)
        per_reorder = self.hub.order_cost + sum(demand.shipment_cost for _, demand in rows)
        if at_maker < NEGLIGIBLE:
            return "every holding_cost of its demands is 0, which drives its cycle to infinity"
        if at_hub < NEGLIGIBLE and per_reorder + sum(supplier.order_cost for supplier, _ in rows) > 0:
            return "every hub_holding_cost of its suppliers is 0, which drives its hub_multiplier to infinity"
        free_deliveries = maker.order_cost + maker.delivery_cost < NEGLIGIBLE
        if free_deliveries and (at_maker > at_hub or (per_reorder < NEGLIGIBLE and at_maker >= at_suppliers)):
            return "its order_cost and delivery_cost are 0, which drives its cycle to 0"
        return None


class ManufacturerCycle(Record):
    id: Id
    cycle: float = Field(ge=1e-100, le=1e100, strict=True)
    """Time between its deliveries."""
    hub_multiplier: Natural
    """Deliveries to it per reorder of the hub."""


class SupplyMultiplier(Record):
    supplier: Id
    manufacturer: Id
    multiplier: Natural
    """Shipments to the hub per batch of the supplier."""


class SupplyHubPlan(Record):
    manufacturers: list[ManufacturerCycle]
    supplies: list[SupplyMultiplier]
