"""Seeded well-posed problems on which the engine must never be failed."""

import random

import fracsym as fs


def random_problem(seed: int) -> fs.Problem:
    """A problem with α from 1.05 to 1.95, either boundary condition, and jumps at places that are no mesh nodes."""
    draw = random.Random(seed)
    mixed = draw.random() < 0.35
    alpha = draw.randint(152 if mixed else 105, 195) / 100

    def term(powers: list[str], lowest: float, highest: float, kinds: int = 7) -> str:
        place = draw.randint(3, 97) / 101
        shapes = ["1", f"x^{draw.randint(1, 4)}", "x*(1-x)", f"(x > {place:.3f})", f"(x < {place:.3f})"]
        shape = draw.choice([*shapes, f"x^({draw.choice(powers)})", f"abs(x - {place:.2f})"][:kinds])
        return f"{draw.uniform(lowest, highest):.2f}*{shape}"

    f = " + ".join(term(["-2/5", "-1/4", "1/3", "1/2"], -3, 3) for _ in range(draw.randint(1, 2)))
    # The first eigenvalue is above 1/2 under the mixed condition, and above 4 under Dirichlet's.
    q = term(["1/2", "3/2"], -0.5 if mixed else -3, 6, draw.choice([3, 7])) if draw.random() < 0.6 else 0
    return fs.Problem(alpha, f, q, "mixed" if mixed else "dirichlet")
