"""Reads what a till, a web shop or an ERP exports."""
