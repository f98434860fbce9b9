"""The answers with their pictures, as HTML for a notebook."""

from stiqe.reports import Block
from stiqe.reports.page import fragment
from stiqe.stress.analysis import Analysis
from stiqe.stress.answers import all_answers
from stiqe.stress.findings import Case
from stiqe.stress.report.answers import answers_table, shown
from stiqe.stress.report.images import ReportImages

MOST_SHOWN = 6  # findings, as their pictures are stored in the notebook


def answers_html(analysis: Analysis, images: ReportImages) -> str:
    """Return the table of answers, then the bugs, and the chief limit of each estimator that has none."""
    found = all_answers(analysis)
    groups = [group for each in found for group in each.bugs or each.limits[:1]]
    blocks: list[Block | Case] = [answers_table(found), *analysis.conclusions()]
    blocks += [block for group in groups[:MOST_SHOWN] for block in shown(group, named=True)]
    images.remake([block for block in blocks if isinstance(block, Case)])
    return fragment([images.gallery(block) if isinstance(block, Case) else block for block in blocks])
