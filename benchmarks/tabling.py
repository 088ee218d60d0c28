"""Results as Markdown tables, ready for the docs."""

from collections.abc import Iterable, Sequence


def print_table(title: str, header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """Prints each row as soon as it is known."""
    print(f"\n### {title}\n\n| {' | '.join(header)} |\n{'|---' * len(header)}|", flush=True)
    for row in rows:
        print(f"| {' | '.join(map(str, row))} |", flush=True)


def at_least(measured: float, target: float, unit: str = "×") -> str:
    return f"{target:,g}{unit}: {'met' if measured >= target else 'MISSED'}"


def at_most(measured: float, target: float, unit: str) -> str:
    return f"{target:,g}{unit}: {'met' if measured <= target else 'MISSED'}"
