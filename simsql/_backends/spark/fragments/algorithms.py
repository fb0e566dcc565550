"""Which round follows which. What happens in each is in rules/distributed/*.sql."""

from dataclasses import replace

from simsql._backends.spark.fragments.network import Network, Rows
from simsql._backends.spark.fragments.site import Round
from simsql._pattern.shape import Reduced, Shape
from simsql._plan.rule_sql.answers import Options
from simsql._rules import library, standard
from simsql._rules.model import ANSWER, Rules

_RELATIONS = ("simulation", "dual")
_SEPARATE = ("strong", "strict", "tight", "isomorphism")
HOP_RANGE_OBSTACLE = "a hop range can lead through any number of fragments"


def obstacle(rules: Rules, shape: Shape) -> str | None:
    """Why fragments cannot answer this question on any graph, if so."""
    if (name := standard.semantics_of(rules)) is None:
        return "fragments cannot tell how far a rule file of your own looks"
    if name not in _RELATIONS + _SEPARATE:
        return f"fragments do not compute {name}"
    if any(edge.is_walk for edge in shape.edges):
        return HOP_RANGE_OBSTACLE
    if name in _SEPARATE and not _is_connected(shape):
        return "the parts of a pattern that is not connected can match in different fragments"
    return None


def _is_connected(shape: Shape) -> bool:
    ends, reached = [{edge.source, edge.target} for edge in shape.edges], {0}
    while more := {end for both in ends if both & reached for end in both} - reached:
        reached |= more
    return len(reached) == len(shape.nodes)


def cluster_rules(files: tuple[str, ...]) -> Rules:
    """The rules for `Network.derived`."""
    return library.combined(files, ("anchored_home", "open_home"))


def bare(pattern: Reduced) -> Reduced:
    """Without the labels and conditions, which candidates and arcs have passed before a fragment gets them."""

    def stripped(shape: Shape) -> Shape:
        nodes = tuple(replace(node, labels=(), condition=None) for node in shape.nodes)
        return Shape(nodes, tuple(replace(edge, labels=(), condition=None) for edge in shape.edges))

    return replace(pattern, written=stripped(pattern.written), shape=stripped(pattern.shape))


def answer(network: Network[Rows], semantics: str, options: Options, matched: Rows, arc: Rows) -> Rows:
    """The rows of the step `answer`. A match of a ball semantics may come from several fragments."""
    known = {"matched": matched, "arc": arc}
    if semantics in _RELATIONS:
        return network.derived((semantics,), known, ANSWER)[0]
    return _in_balls(network, semantics, options, known)


def dishhk(network: Network[Rows], semantics: str, candidate: Rows, arc: Rows) -> Rows:
    """The step `matched`, in five rounds whatever the graph."""
    semantics = semantics if semantics in _RELATIONS else "dual"
    dealt = network.deal(candidate=candidate, dealt_arc=arc)
    verdicts = network.visit(Round((semantics, "distributed/1_local")), dealt)
    pieces = network.visit(Round((semantics, "distributed/2_pieces")), verdicts)
    orders = network.visit(Round(("distributed/3_schedule",)), pieces)
    components = network.visit(Round(("distributed/4_ship",)), pieces, orders)
    refined = network.visit(Round((semantics, "distributed/5_refine")), components)
    return network.opened("settled", pieces, refined)


def _in_balls(network: Network[Rows], semantics: str, options: Options, known: dict[str, Rows]) -> Rows:
    embeds = semantics == "isomorphism"
    halos = ("tight" if embeds else semantics, "distributed/halo")
    anchored, known["total"], known["match_arc"] = network.derived(
        halos, known, "anchored", "total", "match_arc"
    )
    known["anchored_home"] = network.placed(anchored, {"v": "site"})
    pairs, arcs, known["halo"] = network.derived(halos, known, "halo_pair", "halo_arc", "halo")
    mail = [network.deal(anchored=anchored), network.ship(halo_pair=pairs, halo_arc=arcs)]
    if semantics == "strong":
        mail += _detours(network, known, network.visit(Round(("strong", "distributed/probe")), *mail))
    files = (semantics, "distributed/embeddings" if embeds else "distributed/balls")
    return network.opened("match", network.visit(Round(files, options), *mail))


def _detours(network: Network[Rows], known: dict[str, Rows], probed: Rows) -> list[Rows]:
    centres = network.opened("open", probed)
    if network.is_empty(centres):
        return []
    given = known | {"open_home": centres}
    edges, pairs, arcs = network.derived(
        ("strong", "distributed/detours"), given, "detour_edge", "halo_pair", "halo_arc"
    )
    return [network.ship(detour_edge=edges, halo_pair=pairs, halo_arc=arcs)]
