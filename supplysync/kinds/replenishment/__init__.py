"""One vendor, many buyers (Wei 2016, chapter 3)."""
