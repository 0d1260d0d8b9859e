"""A design as a pandas DataFrame."""

from typing import Any

from ..design import Design
from ..errors import GroupDesignError
from .sheets import design_sheet


def design_frame(design: Design, long: bool) -> Any:
    try:
        import pandas
    except ImportError:
        raise GroupDesignError("to_frame needs pandas: pip install pandas") from None
    sheet = design_sheet(design, long)
    frame = pandas.DataFrame(list(sheet.rows), columns=sheet.header).assign(**dict(sheet.constants))
    # A column that mixed numbers with names would match neither in a merge.
    return frame.astype({"subject": str}) if frame["subject"].dtype == object else frame
