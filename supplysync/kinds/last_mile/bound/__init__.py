"""A proved lower bound on what a last-mile plan costs."""
