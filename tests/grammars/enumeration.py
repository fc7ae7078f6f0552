"""Every analysis of a tiny corpus, by brute force."""


def analyses(grammar, lines):
    """Each is a tuple of derivations: all the trees, with their seating."""
    numbers = {symbol: i for i, symbol in enumerate(grammar.alphabet)}
    partial = [((), ())]
    for line in lines:
        symbols = tuple(numbers[symbol] for symbol in line)
        partial = [
            ((*told, events), after)
            for told, tables in partial
            for events, after in _derive(grammar, (0,), symbols, tables)
        ]
    return [told for told, _ in partial]


def _derive(grammar, children, symbols, tables):
    """The events by which `children` yield `symbols`. A table is its category and its yield."""
    if len(children) > 1:
        for cut in range(1, len(symbols) - len(children) + 2):
            for left, between in _derive(grammar, children[:1], symbols[:cut], tables):
                for right, after in _derive(grammar, children[1:], symbols[cut:], between):
                    yield left + right, after
        return
    (child,) = children
    if child < 0:
        if symbols == (~child,):
            yield (), tables
        return
    seat = ()
    if child in grammar.adaptors:
        yield from (((~t,), tables) for t, table in enumerate(tables) if table == (child, symbols))
        seat, tables = (~len(tables),), (*tables, (child, symbols))
    for rule, production in enumerate(grammar.productions):
        if production.parent == child:
            for events, after in _derive(grammar, production.children, symbols, tables):
                yield (*seat, rule, *events), after
