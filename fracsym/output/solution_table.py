"""A finite element solution as CSV."""

from fracsym.fem.solution import Solution


def solution_csv(solution: Solution) -> str:
    columns = {"x": solution.nodes, "u": solution(solution.nodes)}
    if solution.mu is not None:
        columns["regular"] = solution.regular
    rows = zip(*(column.tolist() for column in columns.values()), strict=True)
    return "\n".join([",".join(columns), *(",".join(map(repr, row)) for row in rows), ""])
