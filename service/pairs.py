"""Values by id as a flag or a form field gives them: `dump=20%,moor=5000`."""

from solver.wording import quote


def values_by_id(text: str) -> dict[str, str]:
    """Raises ValueError, with a sentence that says what is wrong."""
    found: dict[str, str] = {}
    for pair in filter(str.strip, text.split(",")):
        name, equals, value = (part.strip() for part in pair.rpartition("="))
        if not (name and equals):
            raise ValueError(f"{quote(pair)} is not ID=VALUE. Write them as dump=20%,moor=5000.")
        if name in found:
            raise ValueError(f"{quote(name)} is named twice. Give it one value.")
        found[name] = value
    return found
