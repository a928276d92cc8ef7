"""Records on their way through a review. `staff` is the fixture of that name."""

from tests.support import edited


def submitted(staff, data=None, name="a.xlsx", **form):
    record, _ = staff.calibrator.drop(data or edited(K8=None), name)
    assert staff.calibrator.step("submit", record, **form).status_code == 200
    return record


def checked(staff, *given, **form):
    record = submitted(staff, *given, **form)
    assert staff.checker.step("check", record).status_code == 200
    return record


def numbers(run):
    return [each["number"] for each in run("list", "--json").json["certificates"]]
