"""Files made in memory."""

import io

import openpyxl

import srgm_bayes as sb


def read(content, **options):
    return sb.read(io.BytesIO(content if isinstance(content, bytes) else content.encode()), **options)


def workbook(rows):
    book, stream = openpyxl.Workbook(), io.BytesIO()
    for row in rows:
        book.active.append(row)
    book.create_sheet("Notes").append(["Ask the test lead"])
    book.save(stream)
    return stream.getvalue()


def found(data):
    """The figures of each finding, by its code."""
    return {item.code: item.figures for item in data.source.findings}
