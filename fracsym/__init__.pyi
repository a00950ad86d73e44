# The public names, each with its home. __init__.py reads this file, and loads them on first use.
from fracsym.calculus.evaluation import evaluate as evaluate
from fracsym.calculus.fractional import derivative as derivative
from fracsym.calculus.fractional import integral as integral
from fracsym.convergence.study import Study as Study
from fracsym.errors import FracsymError as FracsymError
from fracsym.errors import UnprovenWarning as UnprovenWarning
from fracsym.fem.engine import solve as solve
from fracsym.fem.solution import Solution as Solution
from fracsym.formulas.nodes import MittagLeffler as MittagLeffler
from fracsym.formulas.symbols import alpha as alpha
from fracsym.formulas.symbols import x as x
from fracsym.judging.findings import Finding as Finding
from fracsym.output.problem_file import load_problem as load_problem
from fracsym.output.problem_file import save_problem as save_problem
from fracsym.output.reporting import report as report
from fracsym.output.source_code import export as export
from fracsym.output.study_loading import load_study as load_study
from fracsym.posing.examples import catalogue as catalogue
from fracsym.posing.families import family as family
from fracsym.posing.manufacturing import manufacture as manufacture
from fracsym.posing.problem import Problem as Problem
from fracsym.precise.eigenvalues import eigenvalues as eigenvalues
from fracsym.precise.mittag_leffler import mittag_leffler as mittag_leffler
from fracsym.precise.reference import Reference as Reference
from fracsym.precise.references import reference as reference
from fracsym.problem.conditions import Condition as Condition
from fracsym.references.closed_forms.exact import Exact as Exact
from fracsym.references.closed_forms.exact import exact as exact
from fracsym.references.closed_forms.green import adjoint as adjoint
from fracsym.references.closed_forms.green import green as green
from fracsym.verifying.sweeps import sweep as sweep
from fracsym.verifying.verification import verify as verify
from fracsym.verifying.verification import verify_files as verify_files

__version__: str
