"""The two reports that are not archived: an uncertainty budget's, and the software validation's."""

import datetime
from pathlib import PurePath
from typing import TYPE_CHECKING

from .._archive.events.chain import File, digest
from .._common.naming import safe_name
from .._common.text import printable
from .._lab.folder import LabFolder

if TYPE_CHECKING:
    from .._budget.evaluation import Budget
    from .validate.report import Groups

FOLDER = "reports"


def evaluate_budget(data: bytes) -> "Budget":
    from .._budget.evaluation import evaluate
    from .._budget.reader import read_definition

    return evaluate(*read_definition(data))


def budget_report(lab: LabFolder, budget: "Budget", workbook: File) -> File:
    from .._budget.fields import budget_fields

    fields = budget_fields(budget, lab, printable(workbook.name), digest(workbook.data))
    return _rendered(lab, "budget", fields, f"{safe_name(PurePath(workbook.name).stem)}_不确定度_budget")


def validation_report(lab: LabFolder, groups: "Groups") -> File:
    from .validate.report import validation_fields

    return _rendered(lab, "validation", validation_fields(groups, lab), f"软件确认_validation_{datetime.date.today()}")


def _rendered(lab: LabFolder, template: str, fields: object, name: str) -> File:
    from .._documents.engine.word import Template

    return File(f"{name}.docx", Template(lab.template_path(template), type(fields)).render(fields))
