"""Which warehouses to open, whom they serve, and all cycles (Wei 2016, chapter 4)."""
