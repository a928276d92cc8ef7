"""The templates and examples that come with xrfcal."""

from pathlib import Path

EXAMPLE_BUDGET = "records/budgets/cadmium-in-shrimp.xlsx"
EXAMPLE_RECORD = "records/appendix-c.xlsx"


def bundled(name: str) -> Path:
    """The path of a template or example. A wheel has them inside the package, and a checkout beside it."""
    package = Path(__file__).parents[1]
    inside = package / "_bundled"
    return (inside if inside.is_dir() else package.parent) / name
