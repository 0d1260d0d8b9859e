"""A report as HTML."""

from ..design import Design
from ..writing.pages import NOTEBOOK_SUBJECTS, blocks_of, render
from . import sentences

_PAGE_SUBJECTS = 10_000


def report_html(design: Design, facts: sentences.Facts, whole_page: bool) -> str:
    blocks = blocks_of(design, _PAGE_SUBJECTS if whole_page else NOTEBOOK_SUBJECTS)
    most = max(map(max, facts["transitions"]))
    template = "report-page.html" if whole_page else "report.html"
    return render(template, design=design, facts=facts, blocks=blocks, most=most, say=sentences)
