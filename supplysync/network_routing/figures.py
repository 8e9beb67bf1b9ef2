"""A network routing plan's pictures are those of its network."""

from supplysync.network.figures import figures as figures
