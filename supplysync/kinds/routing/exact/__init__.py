"""Solves tiny problems exactly: the best route for every set of customers, and then the best partition."""
