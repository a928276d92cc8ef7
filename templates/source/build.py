"""Make the packaged templates: python templates/source/build.py [FOLDER]

Labs edit the .docx files in Word or WPS and never need this. A test checks that the two agree.
"""

import sys
from pathlib import Path

import budget
import certificate
import record
import report
import results
import standards_table
import validation

if __name__ == "__main__":
    folder = Path(sys.argv[1]) if len(sys.argv) > 1 else Path(__file__).parent.parent
    for module in (certificate, record, budget, validation, report, results, standards_table):
        module.build().save(str(folder / f"{module.__name__}.docx"))
