"""The block of the standards."""

from docx.document import Document
from layout import gap, new_block, standards_table


def build() -> Document:
    document = new_block("标准器")
    standards_table(document)
    gap(document, 1)  # a document can't end with a table
    return document
