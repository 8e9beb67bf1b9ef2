"""Four echelons under demand scenarios (Cao and Wang 2022)."""
