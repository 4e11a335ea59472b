"""Tables for a notebook."""

from collections.abc import Mapping, Sequence
from html import escape


def html_table(columns: Mapping[str, Sequence[str]], below: str) -> str:
    """`below` is HTML. The classes keep a notebook from setting `$…$` in a name as mathematics."""
    head = "".join(f"<th>{escape(label)}</th>" for label in columns)
    rows = (
        "".join(f"<td>{escape(cell)}</td>" for cell in row)
        for row in zip(*columns.values(), strict=True)
    )
    body = "".join(f"<tr>{row}</tr>" for row in rows)
    table = f"<table><thead><tr>{head}</tr></thead><tbody>{body}</tbody></table>"
    return f'<div class="tex2jax_ignore mathjax_ignore">{table}{below}</div>'
