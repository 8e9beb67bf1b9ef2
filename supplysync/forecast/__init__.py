"""Forecasts and safety stock from past sales: arrays in, arrays out. docs/reference/forecasts.md explains the steps."""
