"""Proved lower bounds. They share no code with the search."""
