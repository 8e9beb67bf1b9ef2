"""A lower bound, from pricing away whatever ties one stock to another."""
