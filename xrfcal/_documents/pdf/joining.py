"""Join PDFs into one, and save a PDF that was changed."""

import io
from collections.abc import Iterable

from pikepdf import Pdf


def saved_pdf(pdf: Pdf) -> bytes:
    output = io.BytesIO()
    pdf.save(output, deterministic_id=True)
    return output.getvalue()


def unsigned(data: bytes) -> Pdf:
    """Open a PDF without its signatures. A reader would call them broken in a joined or stamped copy."""
    pdf = Pdf.open(io.BytesIO(data))
    if "/AcroForm" in pdf.Root:
        del pdf.Root.AcroForm
        for page in pdf.pages:
            page.Annots = [note for note in page.obj.get("/Annots", []) if note.get("/Subtype") != "/Widget"]
    return pdf


def join_pdfs(pdfs: Iterable[bytes], *, on_both_sides: bool = False) -> bytes:
    """The PDFs joined into one. With `on_both_sides`, each starts on a sheet of its own."""
    whole, parts = Pdf.new(), [unsigned(data) for data in pdfs]
    for part in parts:
        whole.pages.extend(part.pages)
        if on_both_sides and len(whole.pages) % 2:
            whole.add_blank_page().MediaBox = list(part.pages[-1].mediabox.as_list())
    return saved_pdf(whole)
