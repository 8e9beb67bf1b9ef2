"""Trucks change how shipments travel, not what is due."""

from supplysync.network.orders import unroll

__all__ = ["unroll"]
