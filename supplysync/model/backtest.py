"""What planning would have done on past demand, beside a rule of thumb."""

from pydantic import BaseModel, ConfigDict


class Replayed(BaseModel):
    """One way to plan, over the days that count."""

    model_config = ConfigDict(use_attribute_docstrings=True, allow_inf_nan=False)

    service_level: float | None
    """What it aimed for. Null for the problem's own settings."""
    share_served: float
    """Of demand by value, on its day."""
    mean_stock_value: float
    orders: int
    cost: float
    """The sum of `costs`."""
    costs: dict[str, float]
    lines_kept: float | None
    """Of the lines that a plan showed for the next run, the share that this run ordered for the same day and sender."""


class Backtest(BaseModel):
    model_config = ConfigDict(use_attribute_docstrings=True, allow_inf_nan=False)

    first_date: str
    last_date: str
    planned: Replayed
    """With the problem's own settings."""
    rule: Replayed
    """An ERP's reorder rule at the same service level."""
    rule_stock_for_same_service: float | None
    """The mean stock value with which the rule serves as much as `planned`. Null if that is off its curve."""
    planned_curve: list[Replayed]
    """At several service levels, by rising stock."""
    rule_curve: list[Replayed]
