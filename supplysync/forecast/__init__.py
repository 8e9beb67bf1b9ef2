"""Forecasts and safety stock from past sales: arrays in, arrays out. docs/forecasts.md explains the steps."""
