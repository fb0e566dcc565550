"""Asking question after question, until a witness or a chain of misses is whole or long enough."""

from collections import deque

from simsql._features.why.findings import Chain, Duty, Link, Miss, Support, Witness
from simsql._features.why.inquiry import Inquiry

MOST_LINES = 24
MOST_DEPTH = 8


def witness(inquiry: Inquiry, u: int, node: str) -> Witness:
    """A support for each duty of the pair, then for those of the pairs that these lead to, and so on."""
    room = MOST_LINES + len(inquiry.shape.edges)
    chosen, pending = [(u, node)], deque([(u, node)])
    supports: list[Support] = []
    met: set[tuple[int, bool, str]] = set()
    while pending:
        u, node = pending.popleft()
        for duty in inquiry.duties.values():
            if duty.near != u or (duty.edge, duty.forward, node) in met:
                continue
            if len(supports) == room:
                return Witness(tuple(supports), complete=False)
            # Only a user's own rules can admit a pair that has none.
            if support := inquiry.support(duty, node, (v for w, v in chosen if w == duty.far)):
                supports.append(support)
                far = duty.far, support.hops[-1].to
                met.add((duty.edge, not duty.forward, far[1]))
                if far not in chosen:
                    chosen.append(far)
                    pending.append(far)
    return Witness(tuple(supports), complete=True)


def chain(inquiry: Inquiry, u: int, node: str) -> Chain:
    """The miss of a fallen candidate, and below it those of the candidates that it had relied on."""
    links: list[Link] = []
    explained: dict[tuple[Duty, str], Miss] = {}
    pending = [(0, u, node)]
    complete = True
    while pending and len(links) < MOST_LINES:
        depth, u, node = pending.pop()
        duty, skipped = inquiry.blamed(u, node), 0
        if depth == MOST_DEPTH and (duty, node) not in explained:
            duty, node, skipped = inquiry.chain_end(duty, node)
        repeated = (duty, node) in explained
        miss = explained[duty, node] = explained.get((duty, node)) or inquiry.miss(duty, node)
        links.append(Link(depth, miss, repeated, skipped))
        followed = () if repeated or depth == MOST_DEPTH else miss.named
        pending += [(depth + 1, duty.far, far) for far in reversed(followed)]
        complete &= not skipped and (repeated or len(followed) == miss.candidates)
    return Chain(tuple(links), complete and not pending)
