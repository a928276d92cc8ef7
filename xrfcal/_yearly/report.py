"""The yearly report: a Word document, a workbook, and its main figures as JSON."""

import datetime
from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import pandas as pd

from .._archive.events.chain import File
from .._archive.store import Archive
from .._calibration.findings import Finding, Level, at_level
from .._calibration.method.results import at_its_certified_value
from .._calibration.method.rounding import plain
from .._calibration.method.specification import Band
from .._common.messages import statement
from .._documents.common import Bilingual, letterhead, words
from .._documents.engine.sandbox import Extras
from .._documents.engine.word import Template
from .._lab.folder import LabFolder
from .._results.as_json import Json
from . import drift, fields, summary, table
from .drift_watch import drift_notices
from .fields import BandFields, ExceptionFields, YearlyFields
from .summary import Capability, Count
from .workbook import workbook


class Report(NamedTuple):
    figures: Json
    files: dict[str, File]
    findings: list[Finding]


def report(lab: LabFolder, year: int, lang: str) -> Report:
    """The report on the calibrations of one year."""
    in_chinese_only = "en" not in lab.form_languages(lang)
    template = Template(lab.template_path("report"), YearlyFields, extras=Extras(in_chinese_only=in_chinese_only))
    with lab.archive() as archive:
        results = table.load(archive, datetime.date(year, 1, 1), datetime.date(year, 12, 31))
        lots = drift.lots(results)
        filled = yearly_fields(lab, archive, year, results, lots)
    if in_chinese_only:  # an item's name is in both languages
        filled = replace(filled, items=tuple(replace(item, name=item.name.partition(" ")[0]) for item in filled.items))
    cmc = {band: getattr(lab.settings.cmc, band) for band in Band}
    figures = {
        "year": year,
        "certificates": int(filled.certificates),
        "materials": [
            {"code": lot.code, "lot": lot.lot or None, "uses": lot.uses, "change": lot.change, "drifts": lot.drifts}
            for lot in lots
        ],
        "capability": [
            {
                "band": capability.band,
                "smallest": capability.smallest,
                "number": capability.number,
                "cmc": cmc[capability.band] and float(cmc[capability.band]),
            }
            for capability in summary.capability(results)
        ],
    }
    files = {
        "report": File(f"年度报告_report_{year}.docx", template.render(filled)),
        "workbook": File(f"年度结果_results_{year}.xlsx", workbook(results)),
    }
    return Report(figures, files, drift_notices(lots))


def yearly_fields(
    lab: LabFolder, archive: Archive, year: int, results: pd.DataFrame, lots: list[drift.Lot]
) -> YearlyFields:
    certificates = summary.certificates(results)
    return YearlyFields(
        **letterhead(lab, datetime.date.today()),
        year=str(year),
        certificates=str(len(table.valid(certificates))),
        months=fields.count_fields(summary.by_month(results)),
        customers=fields.count_fields(summary.by_name(results, "customer")),
        models=fields.count_fields(summary.by_name(results, "model")),
        items=fields.count_fields(list(map(_named_item, summary.by_item(results)))),
        exceptions=tuple(_exceptions(archive, certificates)),
        lots=tuple(map(fields.lot_fields, lots)),
        capability=tuple(_band_fields(capability, lab, archive) for capability in summary.capability(results)),
    )


def _named_item(count: Count) -> Count:
    name = words(f"yearly.errors-{count.name}" if count.name in list(Band) else f"item.{count.name}")
    return count._replace(name=f"{name.zh} {name.en}")


def _exceptions(archive: Archive, certificates: pd.DataFrame) -> Iterator[ExceptionFields]:
    """The amendments, then the voidings, then the valid certificates with deviations, each with its reason."""

    def listed(kind: str, row: Json, what: str, reason: str) -> ExceptionFields:
        return ExceptionFields(
            words(f"yearly.{kind}"), row["number"], row["customer"], f"{row['date']:%Y-%m-%d}", what, reason
        )

    for row in certificates[certificates["replaces"].notna()].to_dict("records"):
        yield listed("amended", row, f"替代 {row['replaces']}", archive.issue_event(row["number"]).reason)
    for row in certificates[certificates["status"] == "void"].to_dict("records"):
        yield listed(
            "voided", row, "", next(event.reason for event in archive.events(row["number"]) if event.kind == "void")
        )
    for row in table.valid(certificates[certificates["deviations"] != ""]).to_dict("records"):
        said = [
            finding["message"]
            for finding in archive.results(row["number"])["findings"]["zh"]
            if finding["level"] == "deviation"
        ]
        restated = [
            statement(finding, "zh")
            for finding in at_level(archive.inputs(row["number"]).evaluate().findings, Level.DEVIATION)
        ]
        # The stored messages also name a cell and give advice, so the bare statements serve wherever they agree.
        what = restated if len(restated) == len(said) else said
        yield listed("deviated", row, "".join(what), archive.issue_event(row["number"]).options["accept_deviations"])


def _band_fields(reached: Capability, lab: LabFolder, archive: Archive) -> BandFields:
    unit, cmc, budget = "mg/kg" if reached.band is Band.LOW else "%", getattr(lab.settings.cmc, reached.band), ""
    if reached.number:
        points = archive.inputs(reached.number).evaluate().points
        ideal = [at_its_certified_value(point) for point in points if point.band is reached.band and point.budget]
        budgets = [(float(point.budget.u), point) for point in ideal if point.budget]
        budget = fields.budget_text(min(budgets, key=lambda row: row[0])[1]) if budgets else ""
    band = words(f"band.{reached.band}")
    return BandFields(
        band=Bilingual(f"{band.zh} {lab.settings.limits.range_of(reached.band)}", band.en),
        results=str(reached.results),
        smallest=fields.figure(reached.smallest, unit),
        number=reached.number or "—",
        median=fields.figure(reached.median, unit),
        cmc=f"{plain(cmc)} {unit}" if cmc else "—",
        cmc_governed=str(reached.cmc_governed),
        budget=budget,
    )
