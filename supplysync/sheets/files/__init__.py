"""Turns files into sheets of cells: workbooks, CSV files as spreadsheets save them, Parquet, and zips of those."""

import csv
import io
import json
import re
import zipfile
from collections import Counter
from collections.abc import Container, Iterator
from contextlib import contextmanager, suppress
from itertools import chain
from pathlib import PurePosixPath
from typing import NamedTuple

import chardetng_py
import numpy as np

from supplysync.jit.arrays import ints
from supplysync.model.documents import ZIP_START, quote
from supplysync.model.errors import InvalidInput, refuse
from supplysync.sheets.numbered_rows import NumberedRows
from supplysync.sheets.sheet import Sheet

MOST_UNPACKED_BYTES = 2**30
OLD_WORKBOOK_START = b"\xd0\xcf\x11\xe0"
_PARQUET_START = b"PAR1"
BINARY_STARTS = (ZIP_START, OLD_WORKBOOK_START, _PARQUET_START)
_ODS_CONTENT = {"mimetype", "content.xml"}
_DELIMITERS = "\t;|,"
_NAME_ENCODING = "name its encoding or save it as UTF-8"
_MOST_MEMBERS = 1000
_BYTES_PER_CELL = 16  # what a cell counts against the limit, so that a far-off cell cannot fill the memory


class File(NamedTuple):
    name: str
    content: bytes


class Unpacker:
    def __init__(self, encoding: str | None, most_bytes: int, skipped: Container[str] = ()) -> None:
        """`skipped` names the sheets that nobody will ask for."""
        self._skipped = skipped
        self.warnings: list[str] = []
        self._encoding, self._limit, self._left = encoding, most_bytes, most_bytes

    def expand(self, files: list[File]) -> list[File]:
        """Replaces zips by their members, and drops what file managers leave behind."""
        expanded = []
        for file in files:
            if not file.content.startswith(b"PK") or not zipfile.is_zipfile(io.BytesIO(file.content)):
                expanded.append(file)
                continue
            with _damage(file), zipfile.ZipFile(io.BytesIO(file.content)) as archive:
                if "[Content_Types].xml" in archive.namelist() or _ODS_CONTENT.issubset(archive.namelist()):
                    expanded.append(file)
                    continue
                self._charge_for(archive, file)
                expanded += [
                    File(member.filename, archive.read(member)) for member in archive.infolist() if not member.is_dir()
                ]
        return [
            file
            for file in expanded
            if not re.search(r"(^|/)(\.[^./]|~\$|__MACOSX/|Thumbs\.db|desktop\.ini)", file.name)
        ]

    def sheets(self, file: File) -> list[Sheet]:
        if not file.content.startswith(BINARY_STARTS):
            return [] if _stem(file) in self._skipped else [self._csv(file)]
        if file.content.startswith(OLD_WORKBOOK_START) and "EncryptedPackage".encode("utf-16-le") in file.content:
            raise refuse("", f"{quote(file.name)} is password-protected; save it as a plain .xlsx")
        with _damage(file):
            return self._workbook(file)

    def text(self, file: File) -> str:
        """A given encoding is for the files that are not Unicode, as a folder may hold both sorts."""
        content = file.content
        codec: str = json.detect_encoding(content)  # tells Unicode's forms apart, in any text that starts in ASCII
        with suppress(UnicodeDecodeError):
            return content.decode(codec)
        if codec == "utf-8":
            codec = self._encoding or _code_page(content)
        try:
            text = content.decode(codec)
        except UnicodeDecodeError as error:
            line = content.count(b"\n", 0, error.start) + 1
            raise refuse("", f"{quote(file.name)}, row {line}, is not {codec} text; {_NAME_ENCODING}") from None
        except (LookupError, ValueError):
            raise refuse("", f"there is no encoding {quote(codec)}; an example is cp1250") from None
        if not self._encoding:
            sample = quote(next(iter(re.findall(r"\w{0,20}[^\x00-\x7f]\w{0,20}", text[:1_000_000])), "its text"))
            self.warnings.append(f"{quote(file.name)} was read as {codec}. If {sample} is wrong, {_NAME_ENCODING}.")
        return text

    def _charge(self, size: int, file: File) -> None:
        self._left -= size
        if self._left < 0:
            raise refuse("", f"{quote(file.name)} unpacks to more than SUPPLYSYNC_MAX_UNPACKED_BYTES, {self._limit}")

    def _charge_for(self, archive: zipfile.ZipFile, file: File) -> None:
        """zipfile never gives more than a member says it holds, so the sizes can be trusted."""
        if len(archive.infolist()) > _MOST_MEMBERS:
            raise refuse("", f"{quote(file.name)} holds more than {_MOST_MEMBERS} files")
        self._charge(sum(member.file_size for member in archive.infolist()), file)

    def _csv(self, file: File) -> Sheet:
        text, name = self.text(file).rstrip("\x1a"), _stem(file)
        if declared := re.match(r'"?sep=(.)"?[^\w\r\n]*(?=[\r\n])', text, re.IGNORECASE):
            text = text[declared.end() :]
        delimiter = declared[1] if declared else max(_DELIMITERS, key=lambda each: _regularity(text[:100_000], each))
        # The reader takes a quotation mark left open as running to the end, where it would swallow the added row.
        reader = csv.reader(chain.from_iterable(_in_pieces(text)), delimiter=delimiter, skipinitialspace=True)
        try:
            rows = NumberedRows.of_texts(reader, lambda cell: _unguarded(cell.strip()) or None)
        except (csv.Error, ValueError) as error:
            raise refuse("", f"sheet {quote(name)}, row {reader.line_num}: {error}") from None
        counts = ints(cell.count(delimiter) if cell and "\n" in cell else 0 for cell in rows.values)
        cells = np.flatnonzero(counts[rows.codes]) if counts.any() else np.zeros(0, np.int64)
        at = np.searchsorted(rows.starts, cells, "right") - 1
        unclosed = [*(at[counts[rows.codes[cells]] >= rows.lengths[at]] + 1), *[len(rows)] * (rows[-1][1] != ["end"])]
        if unclosed:
            raise refuse("", f"sheet {quote(name)}, row {unclosed[0]}: a quotation mark is not closed")
        return Sheet(name, rows[:-1], delimiter)

    def _workbook(self, file: File) -> list[Sheet]:
        from supplysync.sheets.files.ods import ods_sheets
        from supplysync.sheets.files.parquet import parquet_sheet
        from supplysync.sheets.files.xls import xls_sheets
        from supplysync.sheets.files.xlsx import xlsx_sheets

        def charge(cells: int) -> None:
            self._charge(_BYTES_PER_CELL * cells, file)

        if file.content.startswith(_PARQUET_START):
            return [parquet_sheet(_stem(file), file.content, charge)]
        if file.content.startswith(OLD_WORKBOOK_START):
            return xls_sheets(file.content, charge)
        with zipfile.ZipFile(io.BytesIO(file.content)) as archive:
            self._charge_for(archive, file)
            if _ODS_CONTENT.issubset(archive.namelist()):
                return ods_sheets(archive.read("content.xml"), charge)
        return xlsx_sheets(file.content, charge, self._skipped)


def _stem(file: File) -> str:
    return PurePosixPath(file.name.replace("\\", "/")).stem


def _in_pieces(text: str) -> Iterator[io.StringIO]:
    """With a last row added. A StringIO takes four bytes for each letter."""
    start = 0
    while end := text.find("\n", start + 2**20) + 1:
        yield io.StringIO(text[start : (start := end)], newline="")
    yield io.StringIO(text[start:] + "\nend", newline="")


def _code_page(content: bytes) -> str:
    """Each word counts once and Western wins a tie, or a till's column of £ would be taken for Polish."""
    words = dict.fromkeys(re.findall(rb"[@-~]{0,20}[\x80-\xff][@-\xff]*", content))
    codec: str = chardetng_py.detect(b" ".join([*words, b""]), tld=b"uk")
    return {"Shift_JIS": "cp932", "EUC-KR": "cp949"}.get(codec, codec)  # as Windows writes them


@contextmanager
def _damage(file: File) -> Iterator[None]:
    try:
        yield
    except (InvalidInput, MemoryError):
        raise
    except Exception as error:  # the parsers raise almost anything on a damaged file
        raise refuse(
            "", f"{quote(file.name)} is not a readable workbook, Parquet file or zip ({type(error).__name__})"
        ) from None


def _regularity(text: str, delimiter: str) -> int:
    """How many rows have the most common number of cells, if that is more than one."""
    try:
        widths = Counter(len(row) for row in csv.reader(io.StringIO(text, newline=""), delimiter=delimiter))
    except csv.Error:
        return 0
    return max((rows for width, rows in widths.items() if width > 1), default=0)


def _unguarded(text: str) -> str:
    """Undoes the two ways in which CSV files keep text from being taken for a formula or a number."""
    if re.match(r"'+[=+\-@\t\r]", text):
        return text[1:]
    return text[2:-1] if re.fullmatch(r'="[^"]*"', text) else text
