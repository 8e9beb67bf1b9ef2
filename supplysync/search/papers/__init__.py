"""Drivers for the papers' own algorithms. A kind brings only its encoding and its moves."""
