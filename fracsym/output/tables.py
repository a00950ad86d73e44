"""Results as CSV and LaTeX. They hold numbers and fixed words only, never a user's text."""

from fracsym.convergence.study import Study
from fracsym.fem.solution import Solution


def study_csv(study: Study) -> str:
    heads = ["n", *study.errors, *["whole_L2"] * bool(study.whole)]
    rows = zip(study.n, *study._columns().values(), strict=True)
    return "\n".join([",".join(heads), *(",".join([str(n), *(f"{e:.2e}" for e in row)]) for n, *row in rows), ""])


def study_latex(study: Study) -> str:
    """A tabular for \\input, which needs no package."""
    heads, levels, rates = study._latex_rows()
    blocks = [
        "".join(" & ".join(f"${cell}$" for cell in row) + " \\\\\n" for row in rows)
        for rows in ([heads], levels, rates)
    ]
    body = "\\hline\n".join(["", *blocks, ""]).replace(r"\text{", r"\mbox{")
    return f"% {study._caption()}\n\\begin{{tabular}}{{{'r' * len(heads)}}}\n{body}\\end{{tabular}}\n"


def solution_csv(solution: Solution) -> str:
    columns = {"x": solution.nodes, "u": solution(solution.nodes)}
    if solution.mu is not None:
        columns["regular"] = solution.regular
    rows = zip(*(column.tolist() for column in columns.values()), strict=True)
    return "\n".join([",".join(columns), *(",".join(map(repr, row)) for row in rows), ""])
