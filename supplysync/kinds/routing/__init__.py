"""Vehicle routing with a mixed fleet, split deliveries and time windows (Wei 2016, section 5.3, widened)."""
