"""What to order and move, item by item and day by day."""
