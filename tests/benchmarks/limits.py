"""Files that are too large, and ordinary ones that only look large: python -m tests.benchmarks.limits"""

from tests.benchmarks import XRFCAL, cost, scratch, typical
from tests.support import EXAMPLE, repacked


def with_xml(before, added):
    return repacked(EXAMPLE.read_bytes(), lambda _, part: part.replace(before, added + before))


if __name__ == "__main__":
    with scratch() as folder:
        for name, status, data in (
            ("ordinary", 0, EXAMPLE.read_bytes()),
            (
                "format on the last cell",
                0,
                with_xml(b"</sheetData>", b'<row r="1048576"><c r="XFD1048576" s="1"/></row>'),
            ),
            ("merged down whole columns", 0, with_xml(b"</mergeCells>", b'<mergeCell ref="N1:XFD1048576"/>')),
            ("21 MB", 2, EXAMPLE.read_bytes() + bytes(21 * 2**20)),
            ("unpacks to 500 MB", 2, with_xml(b"</sheetData>", b" " * 500 * 2**20)),
        ):
            (folder / "file").write_bytes(data)
            print(f"{name}: {typical([cost(XRFCAL, 'check', folder / 'file', status=(status,)) for _ in range(5)])}")
