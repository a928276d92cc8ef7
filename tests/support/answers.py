"""Say yes to the first suggestion, as a technician would, until a form is learnt."""

import io
import json
import subprocess

from tests.support import XRFCAL, workbook_of


def first_place(findings):
    return next((each for finding in findings for each in finding["suggestions"] if each["place"]), None)


def by_command(*arguments):
    return json.loads(subprocess.run([*XRFCAL, *map(str, arguments)], capture_output=True, check=False).stdout)


def say_yes(path, call=by_command, most=12):
    """Gives the answers that it took, and whether the record then had no error."""
    findings = [each for record in call("check", path, "--json")["records"] for each in record["findings"]]
    answers = []
    while any(each["level"] == "error" for each in findings):
        suggestion = first_place(findings)
        if suggestion is None or len(answers) == most:
            return answers, False
        answers.append(f"{suggestion['field']}={suggestion['place']}")
        cells = [word for each in answers for word in ("--cell", each)]
        findings = call("learn", path, "--as", path.stem, *cells, "--json")["findings"]
    return answers, True


def with_rows(path, sheet_name, at, rows):
    """The workbook's bytes, with rows inserted as Excel does it. Each row is its values by column number."""
    book = workbook_of(path, data_only=True)
    sheet, count = book[sheet_name], len(rows)
    merges = [each.bounds for each in sheet.merged_cells.ranges]
    for each in list(sheet.merged_cells.ranges):
        sheet.unmerge_cells(str(each))
    sheet.insert_rows(at, count)
    for row, cells in enumerate(rows, at):
        for col, value in cells.items():
            sheet.cell(row, col, value)
    for left, top, right, bottom in merges:
        sheet.merge_cells(None, top + count * (top >= at), left, bottom + count * (bottom >= at), right)
    book.save(output := io.BytesIO())
    return output.getvalue()
