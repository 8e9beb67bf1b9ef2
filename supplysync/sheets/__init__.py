"""Spreadsheets in and out, derived once from the schemas."""
