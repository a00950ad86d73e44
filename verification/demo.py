"""Runs the first example of the README from its text, so that the demo and its picture cannot drift from it."""

import re
import warnings
from pathlib import Path

from fracsym.studies.study import Study

README = Path(__file__).parents[1] / "README.md"


def first_study() -> Study:
    """Runs the README's first block of Python, which prints a study, and returns that study."""
    source = re.findall(r"^```python\n(.*?)^```", README.read_text(encoding="utf-8"), re.MULTILINE | re.DOTALL)[0]
    names: dict[str, object] = {"__name__": "README"}
    with warnings.catch_warnings(action="ignore"):  # the study repeats the warning about its smooth u as a note
        exec(compile(source, "readme.py", "exec"), names)
    study = names["study"]
    assert isinstance(study, Study)
    return study


if __name__ == "__main__":
    first_study()
