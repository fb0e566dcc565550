"""Why a pair is or is not in the answer of `simulation` or `dual`."""

from dataclasses import dataclass
from functools import partial

from simsql._answering.diagnosis import no_candidate
from simsql._features.why import tracing, wording
from simsql._features.why.inquiry import Inquiry


@dataclass(frozen=True)
class Verdict:
    matches: bool
    lines: list[str]


def judge(inquiry: Inquiry, u: int, node: str, *, all_or_nothing: bool) -> Verdict:
    shape = inquiry.shape
    stands = inquiry.stands(u, node)
    if stands is None:
        failed_piece = partial(inquiry.nodes.failed_piece, node, shape.nodes[u])
        return Verdict(False, [f"  {wording.no_candidate(shape, u, inquiry.profile(u, node), failed_piece)}"])
    if not stands:
        return _fallen(inquiry, u, node)
    if all_or_nothing and (emptied := inquiry.first_emptied()):
        return _emptied(inquiry, *emptied)
    return witnessed(inquiry, u, node)


def witnessed(inquiry: Inquiry, u: int, node: str) -> Verdict:
    if not any(duty.near == u for duty in inquiry.duties.values()):
        return Verdict(True, [f"  It is a candidate, and {wording.name(inquiry.shape, u)} has no duty."])
    return Verdict(True, list(wording.witness_lines(inquiry.shape, tracing.witness(inquiry, u, node))))


def _fallen(inquiry: Inquiry, u: int, node: str, *before: str) -> Verdict:
    chain = tracing.chain(inquiry, u, node)
    return Verdict(False, [*before, *wording.chain_lines(inquiry.shape, chain)])


def _emptied(inquiry: Inquiry, u: int, candidates: int, last: str | None) -> Verdict:
    name = wording.name(inquiry.shape, u)
    rule = f"It meets all its duties, but an answer is all or nothing, and nothing matches {name}"
    if last is None:
        return Verdict(False, [f"{rule}: {no_candidate(inquiry.evaluator, inquiry.shape, u)}"])
    which = (
        "Its only candidate fails"
        if candidates == 1
        else f"Its {candidates:,} candidates fail, the last one so"
    )
    return _fallen(inquiry, u, last, f"{rule}. {which}:")
