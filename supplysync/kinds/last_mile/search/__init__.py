"""The heuristic: ruin and recreate, of whole stops or of single customers."""
