"""What every kind's problems and solutions are made of."""
