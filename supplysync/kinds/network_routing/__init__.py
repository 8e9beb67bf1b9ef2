"""The network kind with real trucks (Wei 2016, chapter 5)."""
