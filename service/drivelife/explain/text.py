"""An explanation as plain text."""

from drivelife.explain.model import Explanation, Line

_MAX_VALUE_WIDTH = 24


def as_text(explanation: Explanation) -> str:
    """Return the calculation with a line for each value: name, value, origin and formula."""
    lines = [line for section in explanation.sections for line in section.lines]
    name_width = max(len(line.name) for line in lines)
    value_width = min(max(len(line.shown) for line in lines), _MAX_VALUE_WIDTH)
    rows = [f"{explanation.name} ({explanation.id}), as of {explanation.as_of:%Y-%m-%d %H:%M %Z}"]
    for section in explanation.sections:
        rows += ["", section.title]
        for line in section.lines:
            cells = f"{line.name:{name_width}}  {line.shown:{value_width}}  {line.origin:10}"
            rows.append(f"  {cells}  {_basis(line)}".rstrip())
        rows += [f"  {note}" for note in section.notes]
    if explanation.caveats:
        rows += ["", "Caveats", *(f"  {caveat}" for caveat in explanation.caveats)]
    return "\n".join(rows)


def _basis(line: Line) -> str:
    if line.formula and line.source:
        return f"{line.formula} [{line.source}]"
    return line.formula or line.source or ""
