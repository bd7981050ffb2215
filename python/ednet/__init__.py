"""Plans which samples go to which learner in a network, and certifies the plan.

problem = ednet.Problem.read("problem.toml")
plan = ednet.solve(problem, gap=1e-3)
plan.utility.mean, plan.bound.gap, plan.routes
"""

from ._algorithm import Algorithm, BuiltIn, Channels, Flow, Search
from ._backtest import Backtest, backtest
from ._budget import Budget, budget
from ._errors import EdnWarning, Error, InputError
from ._estimator import Estimator, Evaluation
from ._figures import Bound, Cost, Estimate
from ._filter import Filter, Sampler
from ._fit import Model, fit
from ._parts import LabelType, Learner, Log, SharedLimit, Source, Table
from ._plan import Audit, Plan, evaluate
from ._problem import Problem, generate
from ._simulate import Simulation, simulate
from ._solve import compare, solve
from ._sweep import sweep
from ._views import Names

__all__ = [
    "Algorithm",
    "Audit",
    "Backtest",
    "Bound",
    "Budget",
    "BuiltIn",
    "Channels",
    "Cost",
    "EdnWarning",
    "Error",
    "Estimate",
    "Estimator",
    "Evaluation",
    "Filter",
    "Flow",
    "InputError",
    "LabelType",
    "Learner",
    "Log",
    "Model",
    "Names",
    "Plan",
    "Problem",
    "Sampler",
    "Search",
    "SharedLimit",
    "Simulation",
    "Source",
    "Table",
    "backtest",
    "budget",
    "compare",
    "evaluate",
    "fit",
    "generate",
    "simulate",
    "solve",
    "sweep",
]
