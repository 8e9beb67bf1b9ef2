"""Spends a budget on a model, in cooling runs of many steps."""
