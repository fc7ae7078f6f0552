from contextlib import suppress

import pytest
from hypothesis import given
from hypothesis import strategies as st

from grammars.adaptor.sampler import TreeSampler
from grammars.notation import format_grammar, library_grammar, library_names, parse_grammar
from grammars.rules import Grammar, GrammarError, PitmanYor, Rule


def spelt(bound):
    def name(child):
        return bound.categories[child] if child >= 0 else repr(bound.alphabet[~child])

    return [" ".join(map(name, (p.parent, *p.children))) for p in bound.productions]


def test_numbers_mean_what_they_mean_to_py_cfg():
    grammar = parse_grammar(
        "0 1 S-->A B\n\n2 .5 A -->aa\n1e-1\t.25 3. A --> a \r\nB --> C\nC --> c\n1 1 C --> d"
    )
    assert [(rule.weight, rule.line) for rule in grammar.rules[:3]] == [(1, 1), (2, 3), (0.1, 4)]
    assert grammar.rules[1].children == ("aa",)
    assert grammar.adaptors == {"A": PitmanYor(0.25, 3), "B": PitmanYor()}


def test_no_character_is_reserved():
    grammar = parse_grammar(
        "# S --> old\n#1 1 S --> older\n#S --> oldest\n"
        '1 1 S --> # ( + \\ % \' " a+ --> \n1 1 S --> #X "S" "<any>" "q"\n#X --> #'
    )
    assert grammar.rules[0].children == ("#", "(", "+", "\\", "%", "'", '"', "a+", "-->")
    assert spelt(grammar.bind(""))[1:] == ["S #X 'S' '<any>' 'q'", "#X '#'"]


@pytest.mark.parametrize(
    ("child", "alphabet", "symbol"),
    [('"a"', "ab", "a"), ('"""', 'a"', '"'), ('""', "a", '""'), ('"a"', ['"a"'], '"a"')],
)
def test_a_quoted_symbol_loses_its_quotes_unless_the_text_has_them(child, alphabet, symbol):
    assert spelt(parse_grammar(f"W --> {child}").bind(alphabet)) == [f"W {symbol!r}"]


def test_shorthand_is_written_out_over_the_corpus():
    bound = parse_grammar("1 1 S --> <consonant> V+\n1 1 V --> <vowel>").bind("ab", vowels="ae")
    assert set(spelt(bound)) == {
        "S <consonant> V+",
        "<consonant> 'b'",
        "V+ V",
        "V+ V V+",
        "V 'a'",
    }


def test_a_grammar_built_in_python_equals_its_text():
    built = Grammar([Rule("S", "W+"), Rule("W", ["<any>+"], 2)], {"W": PitmanYor(0.5, 3)})
    assert built == parse_grammar("1 1 S --> W+\n2 .5 3 W --> <any>+")


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("A -> a", "has no -->"),
        ("--> a", "has no parent"),
        ("1 1 --> a", "has no parent"),
        ("A -->", "A has no children"),
        ("0,5 A --> a", "'0,5' is not a number"),
        ("nan A --> a", "'nan' is not a number"),
        ("1 1 1 1 A --> a", "has 4 numbers"),
        ("-1 A --> a", "weight must be above 0"),
        ("1e999 A --> a", "weight must be above 0"),
        ("1 2 A --> a", "a must be from 0 to 1, not 2"),
        ("1 .5 0 A --> a", "b must be above 0"),
        ("A --> a B --> b", "has a second -->"),
        ("1 1 A --> A", "unary cycle A --> A"),
        ("1 1 A --> A+", "unary cycle"),
        ("1 1 A --> a A", "A derives nothing"),
        ("A --> a A\nA --> a", "A is adapted and recursive"),
        ("B --> A\n1 1 A --> a B\n1 1 A --> a", None),
    ],
)
def test_a_bad_rule_is_refused_with_its_line(line, cause):
    expected = f"line 3: .*{cause}" if cause else "line 4: B is adapted and recursive"
    with pytest.raises(GrammarError, match=f"^g.lt, {expected}"):
        parse_grammar(f"1 1 S --> A\n\n{line}", "g.lt")


def test_an_oversized_grammar_is_refused_before_it_is_written_out():
    with pytest.raises(GrammarError, match="more than 2,000 categories"):
        parse_grammar(f"1 1 C{i} --> a" for i in range(2001))
    with pytest.raises(GrammarError, match="more than 100 adapted"):
        parse_grammar(f"C{i} --> a" for i in range(101))
    with pytest.raises(GrammarError, match="more than 200,000 rules"):
        parse_grammar(f"1 1 C{i} --> <any>" for i in range(2000)).bind(map(str, range(50_000)))


@pytest.mark.parametrize("name", library_names())
def test_a_library_grammar_survives_being_written(name):
    assert parse_grammar(format_grammar(library_grammar(name))) == library_grammar(name)


NAMES = st.sampled_from(["S", "A", "B", "#", "é"])
CHILDREN = NAMES | st.sampled_from(["a", "b", "A+", "<any>", "<any>+", "+", "1", '"S"', "("])
NUMBERS = st.sampled_from(["", "2", "1 1", "0 1", ".5 1 3", "1 0", "1e-3 .5 1e2"])
RULES = st.tuples(NUMBERS, NAMES, st.lists(CHILDREN, min_size=1, max_size=3).map(" ".join))


@given(st.lists(RULES, min_size=1, max_size=6))
def test_any_rules_are_refused_or_survive_being_written_and_compile(rules):
    try:
        grammar = parse_grammar(f"{numbers} {parent} --> {rest}" for numbers, parent, rest in rules)
    except GrammarError as error:
        assert "\n" not in str(error)
        return
    assert parse_grammar(format_grammar(grammar)) == grammar
    assert TreeSampler(grammar.bind("ab"), 5, None).automaton.machines.size


@given(st.lists(st.text(max_size=3) | st.sampled_from(["-->", " ", "\n", "1", "#", "S"])))
def test_no_text_raises_anything_but_a_grammar_error(parts):
    with suppress(GrammarError):
        assert parse_grammar("".join(parts)).rules
