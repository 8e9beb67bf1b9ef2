"""Times the deliveries from one production line, for every kind that has one."""
