"""False doubts on 1,000 good records in one batch, against an archive of 3,000: python -m tests.benchmarks.doubts"""

from collections import Counter

from tests.benchmarks import new_lab, scratch
from tests.support.simulated import good_records
from xrfcal._calibration.evaluation import evaluate
from xrfcal._lab.folder import LabFolder
from xrfcal._workflow.issue.issuer import Issuer
from xrfcal._workflow.issue.options import Options
from xrfcal._workflow.records.doubts import Batch, today
from xrfcal._workflow.records.evaluating import EvaluatedRecord

ARCHIVED, TRIED = 3000, 1000


def checked(records, lab):
    batch = Batch(records)
    for record in records:
        evaluation = evaluate(record, lab.method(), today())
        yield EvaluatedRecord("a.xlsx", evaluation, evaluation.findings, record.header.record_no.encode(), batch=batch)


if __name__ == "__main__":
    for decimals in (2, 3):
        with scratch() as folder:
            lab = LabFolder.open(new_lab(folder))
            with Issuer(lab, Options(accept_deviations="simulated")) as issuer:
                outcomes = map(issuer.issue, checked(list(good_records(0, ARCHIVED, decimals)), lab))
                archived = sum(bool(outcome.number) for outcome in outcomes)
                tried = map(issuer.doubted, checked(list(good_records(ARCHIVED, TRIED, decimals)), lab))
                codes = [{finding.code for finding in each.findings if finding.doubt} for each in tried]
        kinds = dict(Counter(code for each in codes for code in each))
        print(
            f"{decimals} decimals, {archived} archived: {sum(map(bool, codes))} doubted, at most 30; {kinds}",
            flush=True,
        )
