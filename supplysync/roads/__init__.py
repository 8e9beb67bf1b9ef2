"""Real roads, from the OSRM servers that an operator names."""
