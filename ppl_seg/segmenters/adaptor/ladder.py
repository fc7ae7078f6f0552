"""A grammar's levels as a ladder, from its smallest pieces to its largest, and cuts between them.

A position's *depth* is the number of levels that have a boundary there, as a mean over samples: 1
between two morphs of one complex word, and 4 between two of the largest collocations. Cutting where
the depth exceeds k + 0.5 gives about the consensus of level k, counted from 0. Other thresholds mix
two levels, and keep those boundaries of the lower which samples most often raise to the upper.
"""

from graphlib import TopologicalSorter

from grammars.adaptor.levels import can_cut
from grammars.rules import BoundGrammar

Level = tuple[str, ...]

MORPHS, WORDS, COMPLEX_WORDS = ("Morph",), ("Word",), ("ComplexWord",)
DEFAULT_LADDER = MORPHS, COMPLEX_WORDS, ("Colloc2", "FuncWord3"), ("Colloc3",)
"""That of `colloc3-syll-func`, whose function words belong to the level that they open."""


def has_default_ladder(grammar: BoundGrammar) -> bool:
    """Whether the grammar has all the levels of the default one."""
    names = {*grammar.levels, *grammar.categories}
    return all(names.issuperset(level) for level in DEFAULT_LADDER)


def adaptor_ladder(grammar: BoundGrammar) -> list[Level]:
    """The adapted categories, grouped by how many others can lie above them, the lowest first.

    Each level also has the categories above it, so that it keeps their boundaries.
    """
    below: dict[int, set[int]] = {category: set() for category in range(len(grammar.categories))}
    for parent, children, _ in grammar.productions:
        below[parent].update(child for child in children if child >= 0)
    above: dict[int, set[int]] = {c: set() for c in grammar.adaptors if can_cut(grammar, [c])}
    for adaptor in above:
        reached, waiting = set[int](), [adaptor]
        while waiting:
            waiting += (new := below[waiting.pop()] - reached)
            reached |= new
        for lower in reached & above.keys():
            above[lower].add(adaptor)
    rank: dict[int, int] = {}
    for adaptor in TopologicalSorter(above).static_order():
        rank[adaptor] = max((rank[higher] + 1 for higher in above[adaptor]), default=0)
    return [
        tuple(grammar.categories[c] for c in sorted(rank) if rank[c] <= lowest)
        for lowest in sorted(set(rank.values()), reverse=True)
    ]
