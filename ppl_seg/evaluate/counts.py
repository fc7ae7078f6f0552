"""Precision, recall and F from counts."""


def percent(part: float, whole: float) -> float:
    """`part` as a percentage of `whole`, and 0 of nothing."""
    return 100 * part / whole if whole else 0.0


def precision_recall_f(name: str, right: int, found: int, true: int) -> dict[str, float]:
    """The three scores, keyed `<name>_precision`, `<name>_recall` and `<name>_f`."""
    return {
        f"{name}_precision": percent(right, found),
        f"{name}_recall": percent(right, true),
        f"{name}_f": percent(2 * right, found + true),
    }
