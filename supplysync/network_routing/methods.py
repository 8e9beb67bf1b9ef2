"""The network routing kind's methods."""

from supplysync.common.methods import Method

METHODS = {
    "auto": Method("Lets truck costs shape the sites, cycles and delays, starting from the sequential plan."),
    "sequential": Method("Sites and cycles with shipping left out, then routes (Wei 2016)."),
}
