"""reports/demo.md: the first example of the README, with the picture that the README shows."""

from fracsym.output.reports.error_figures import convergence_figure
from verification.demo import first_study
from verification.markdown import Page, picture


def page() -> Page:
    study = first_study()
    figure = convergence_figure(study)
    figure.set_size_inches(5.6, 3.2)
    parts = [
        "# The first example",
        "This is all that the first example of [the README](../README.md) prints, and the plot of its errors.",
        f"```text\n{study}\n```",
        picture("demo", "The errors of the L1 scheme against the number of steps"),
    ]
    return Page("demo", parts, {"demo": figure}, [] if study.verdict == "pass" else [study.reason])
