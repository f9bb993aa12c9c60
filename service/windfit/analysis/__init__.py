"""(dataset, options) → result: the one entry to the numerics."""

from windfit.analysis.evaluation import Evaluation, evaluate
from windfit.analysis.families import FamilyInfo, describe_families, describe_family
from windfit.analysis.monitor import Cancelled, Monitor
from windfit.analysis.options import AnalysisOptions, ScoreName
from windfit.analysis.plan import Plan, plan_analysis
from windfit.analysis.ranking import RankEntry, rank_fits
from windfit.analysis.results import AnalysisResult, FitResult
from windfit.analysis.run import TaskOutput, combine, run_plan, run_task, run_tasks
from windfit.distributions.distribution import Distribution
from windfit.version import __version__ as ENGINE_VERSION

__all__ = [
    "ENGINE_VERSION",
    "AnalysisOptions",
    "AnalysisResult",
    "Cancelled",
    "Distribution",
    "Evaluation",
    "FamilyInfo",
    "FitResult",
    "Monitor",
    "Plan",
    "RankEntry",
    "ScoreName",
    "TaskOutput",
    "combine",
    "describe_families",
    "describe_family",
    "evaluate",
    "plan_analysis",
    "rank_fits",
    "run_plan",
    "run_task",
    "run_tasks",
]
