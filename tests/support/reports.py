"""Reports made without a server, and a reader of their HTML."""

from html.parser import HTMLParser

from tests.support.series import dataset_of
from windfit.analysis.options import AnalysisOptions
from windfit.analysis.plan import plan_analysis
from windfit.analysis.run import run_plan
from windfit.report.page import render_report


class Document(HTMLParser):
    def __init__(self, html):
        super().__init__()
        self.html, self.tags, self.attributes, self._texts = html, [], [], []
        self.feed(html)
        self.text = " ".join(" ".join(self._texts).split())

    def handle_starttag(self, tag, attributes):
        self.tags.append(tag)
        self.attributes += attributes

    def handle_data(self, data):
        if self.lasttag != "style":
            self._texts.append(data)

    def values(self, name):
        return [value for key, value in self.attributes if key == name]


def planned(data, **options):
    """The plan, result and dataset description for speeds or a dataset."""
    dataset = data if hasattr(data, "info") else dataset_of(data)
    plan = plan_analysis(dataset, AnalysisOptions(**options))
    return plan, run_plan(plan), dataset.info


def rendered(plan, result, info):
    return Document(render_report(plan.record, plan.options, result))


def report_of(data, **options):
    return rendered(*planned(data, **options))
