"""(dataset, options) → result: the one entry to the numerics."""

from windfit.analysis.monitor import Cancelled, Monitor
from windfit.analysis.options import AnalysisOptions
from windfit.analysis.plan import Plan, plan_analysis
from windfit.analysis.results import AnalysisResult
from windfit.analysis.run import run_plan

__all__ = [
    "AnalysisOptions",
    "AnalysisResult",
    "Cancelled",
    "Monitor",
    "Plan",
    "plan_analysis",
    "run_plan",
]
