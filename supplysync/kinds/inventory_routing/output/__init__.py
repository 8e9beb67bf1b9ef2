"""An inventory routing plan for people."""
