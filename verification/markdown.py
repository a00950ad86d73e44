"""Pages of reports/."""

import sys
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import NamedTuple

from matplotlib.figure import Figure

from fracsym.files import write_files
from fracsym.output.reports.figures import rendered


class Page(NamedTuple):
    """A page of reports/ with its figures. ``faults`` has a message for each check that fails."""

    name: str
    parts: list[str]
    figures: dict[str, Figure]
    faults: list[str]

    def files(self) -> dict[str, str | bytes]:
        pictures = {f"figures/{name}.png": rendered(figure, "png") for name, figure in self.figures.items()}
        return {f"{self.name}.md": "\n\n".join(self.parts) + "\n", **pictures}


def table(heads: Sequence[object], rows: Iterable[Sequence[object]]) -> str:
    lines = [heads, ["---"] * len(heads), *rows]
    return "\n".join("| " + " | ".join(str(cell).replace("|", r"\|") for cell in line) + " |" for line in lines)


def picture(name: str, description: str) -> str:
    return f"![{description}](figures/{name}.png)"


def publish(pages: list[Page]) -> None:
    folder = Path(__file__).parents[1] / "reports"
    write_files({folder / name: content for page in pages for name, content in page.files().items()})
    if faults := [f"reports/{page.name}.md: {fault}" for page in pages for fault in page.faults]:
        sys.exit("\n".join(faults))
