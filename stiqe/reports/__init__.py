"""Writing a report as a workbook, plots and a page. Reports only draw, and know nothing of their subject."""

from stiqe.reports.document import Block, Gallery, Panel, Plot, Remark, Report, Section, Table, Tone
from stiqe.reports.folder import write_report

__all__ = [
    "Block",
    "Gallery",
    "Panel",
    "Plot",
    "Remark",
    "Report",
    "Section",
    "Table",
    "Tone",
    "write_report",
]
