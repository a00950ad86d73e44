# The public names, each with its home. __init__.py reads this file, and loads them on first use.
from fracsym.calculus.evaluation import evaluate as evaluate
from fracsym.calculus.fractional import derivative as derivative
from fracsym.calculus.fractional import integral as integral
from fracsym.errors import FracsymError as FracsymError
from fracsym.errors import UnprovenWarning as UnprovenWarning
from fracsym.fem.engine import solve as solve
from fracsym.fem.solution import Solution as Solution
from fracsym.formulas.nodes import MittagLeffler as MittagLeffler
from fracsym.formulas.symbols import alpha as alpha
from fracsym.formulas.symbols import x as x
from fracsym.output.code.source_code import export as export
from fracsym.output.reports.reporting import report as report
from fracsym.output.stored.problem_file import load_problem as load_problem
from fracsym.output.stored.problem_file import save_problem as save_problem
from fracsym.output.stored.study_loading import load_study as load_study
from fracsym.problems.conditions import Condition as Condition
from fracsym.problems.examples import catalogue as catalogue
from fracsym.problems.initial_value.ode import ODE as ODE
from fracsym.problems.manufactured.families import family as family
from fracsym.problems.manufactured.manufacturing import manufacture as manufacture
from fracsym.problems.problem import Problem as Problem
from fracsym.references.closed_forms.exact import Exact as Exact
from fracsym.references.closed_forms.exact import exact as exact
from fracsym.references.closed_forms.green import adjoint as adjoint
from fracsym.references.closed_forms.green import green as green
from fracsym.references.eigenvalues import eigenvalues as eigenvalues
from fracsym.references.methods import reference as reference
from fracsym.references.mittag_leffler import mittag_leffler as mittag_leffler
from fracsym.references.reference import Reference as Reference
from fracsym.studies.judging.findings import Finding as Finding
from fracsym.studies.study import Study as Study
from fracsym.studies.sweeps import sweep as sweep
from fracsym.studies.verification import verify as verify
from fracsym.studies.verification import verify_files as verify_files

__version__: str
