"""Plans every stock once, downstream first, as an MRP run explodes requirements."""

from supplysync.jit.arrays import Ints
from supplysync.jit.decorators import kernel
from supplysync.jit.pointers import by_pointer
from supplysync.kinds.distribution.network import Network
from supplysync.kinds.distribution.search.book import Book
from supplysync.kinds.distribution.search.making import measure_reach
from supplysync.kinds.distribution.search.replan import Workspace, plain_style, replan
from supplysync.kinds.distribution.search.shared_limits import Index


@kernel
def explode(network: Network, book: Book, work: Workspace, stocks: Ints, alone: bool) -> None:
    """If `alone`, each is planned at the view's prices, and those that it draws on must follow later."""
    model, own, space = by_pointer(network), by_pointer(book), by_pointer(work)
    for stock in stocks:
        plain_style(space)
        style = work.style[0]
        style.alone = style.guided = alone
        style.wide = work.style[1].wide = True
        replan(model, own, space, stock)


@kernel
def renew_reach(network: Network, book: Book, work: Workspace, index: Index) -> None:
    measure_reach(by_pointer(network), by_pointer(book), by_pointer(work).stock_view, index.upstream_first)
