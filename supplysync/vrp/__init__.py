"""Ruin and recreate by string removal, with annealing (Christiaens and Vanden Berghe 2020)."""
