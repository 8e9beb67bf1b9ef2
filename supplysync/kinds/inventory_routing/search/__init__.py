"""Ruin and recreate over all days at once, with annealing."""
