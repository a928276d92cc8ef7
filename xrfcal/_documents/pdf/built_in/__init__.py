"""Make PDFs through dxpdf, with nothing else installed.

dxpdf draws less than Word does. So `adapting` rewrites a copy of the document in terms that it knows, `conversion`
draws the rest on its PDF, and `features` names what is left.
"""

import sys
from collections.abc import Sequence
from importlib.util import find_spec
from pathlib import Path
from typing import IO

# It leaves out our package's own start, which imports the whole method and would take a third of its time.
_SCRIPT = f"""
import sys, types
sys.modules["xrfcal"] = package = types.ModuleType("xrfcal")
package.__path__ = [sys.argv[1]]
from {__name__}.conversion import main
main(sys.argv[2:])
"""


def is_installed() -> bool:
    """Whether dxpdf is installed. It has no wheel for some computers, and is left out there."""
    return find_spec("dxpdf") is not None


def command(names: Sequence[str]) -> list[str]:
    """The command line that converts these Word files, which must be in its working folder.

    Given no names, it converts each document that is sent to it, and sends back the PDF.
    """
    return [sys.executable, "-P", "-c", _SCRIPT, str(Path(__file__).absolute().parents[3]), *names]


def send(pipe: IO[bytes], data: bytes) -> None:
    pipe.write(len(data).to_bytes(8) + data)
    pipe.flush()


def receive(pipe: IO[bytes]) -> bytes:
    """What the other process has sent. Raises EOFError if that has ended."""
    size = pipe.read(8)
    data = pipe.read(int.from_bytes(size))
    if len(size) < 8 or len(data) < int.from_bytes(size):
        raise EOFError
    return data
