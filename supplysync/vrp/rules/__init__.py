"""The rules of a working day, one to a module, each with its own marks, their update and a check for an insertion.

Only a model that is `ruled` reaches them. `follow_route` calls the updates, and is the one judge of a route: whatever
change breaks a rule makes the route broken there. `best_fit` calls the checks, which only have to find the good
insertions.
"""
