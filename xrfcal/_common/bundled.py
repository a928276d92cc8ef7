"""The templates and examples that come with xrfcal."""

from pathlib import Path

EXAMPLE_BUDGET = "records/budgets/cadmium-in-shrimp.xlsx"
EXAMPLE_RECORD = "records/appendix-c.xlsx"


def bundled(name: str) -> Path:
    """A wheel carries them inside the package; in a checkout they stand beside it."""
    package = Path(__file__).parents[1]
    inside = package / "_bundled"
    return (inside if inside.is_dir() else package.parent) / name
