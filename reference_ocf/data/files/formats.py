"""Tell a file's format by its first bytes, unpack it, and hand it to the right reader."""

import gzip
import io
import os
import re
import zipfile
from collections.abc import Callable
from functools import partial
from pathlib import Path

from reference_ocf.data.archive import read_bytes
from reference_ocf.data.checks import listing
from reference_ocf.data.files import statistical
from reference_ocf.data.files.excel import excel_rows
from reference_ocf.data.files.layout import cell_table
from reference_ocf.data.files.parquet import read_parquet
from reference_ocf.data.files.raw import RawTable, most_unpacked, reading, refuse_expansion
from reference_ocf.data.files.text import check_encoding, decode, split_rows

_ZIP, _GZIP = b"PK\x03\x04", b"\x1f\x8b"
_READERS: dict[bytes, Callable[[bytes, str | None], RawTable]] = {
    rb"<stata_dta>": statistical.read_stata,
    rb"\$FL[23]@": partial(statistical.with_pyreadstat, "SPSS", "read_sav"),
    rb"HEADER RECORD\*{7}LIB": statistical.read_sas_transport,
    rb"\0{12}\xc2\xea\x81\x60": partial(statistical.with_pyreadstat, "SAS", "read_sas7bdat"),
    rb"PAR1\x15": read_parquet,
}
_OTHER_FORMATS = {
    rb"\xd0\xcf\x11\xe0": "an old Excel file (.xls), or has a password. Save it as plain .xlsx",
    rb"X\n\0\0\0|RDX\d\n": "an R file (.rds or .RData). In R, export it with write.csv",
    rb"ARROW1\0|FEA1\0": "a Feather (Arrow) file. Save it as Parquet or CSV",
    rb"\x80[\x02-\x05]": "a Python pickle. In pandas, export it with to_csv",
    rb"\x89HDF": "an HDF5 file. Export the table as CSV",
    rb"SQLite format 3\0": "an SQLite database. Export the table as CSV",
    rb"(?s).{40}ASCII SPSS PORT FILE": "an SPSS portable file (.por). Save it as .sav",
    rb"\*\*COMPRESSED\*\* |LIB CONTROL ": (
        "a SAS CPORT file. In SAS, open it with PROC CIMPORT, and save it as .sas7bdat or CSV"
    ),
    rb"%PDF-": "a PDF document. Export the data as CSV where they came from",
    rb'\s*(\[\s*)?\{\s*"': "JSON. Export it as CSV, as with pandas.read_json(...).to_csv(...)",
    rb"(?i)\s*<(\?xml|!doctype|html|table)": "XML or a web page. Export the table as CSV",
    rb"(?s)BZh\d1AY|\xfd7zXZ|7z\xbc\xaf|Rar!\x1a|\x28\xb5\x2f\xfd|.{257}ustar[\0 ]": (
        "packed with bzip2, xz, 7-Zip, RAR, zstd or tar. Unpack it; if it is R's, use write.csv"
    ),
}
# Other documents that are zip archives, by a member that each has.
_OTHER_ARCHIVES = {
    "content.xml": "an OpenDocument file (.ods). Save it as .xlsx or CSV",
    "xl/workbook.bin": "a binary Excel workbook (.xlsb). Save it as .xlsx or CSV",
    "Index/Document.iwa": "an Apple Numbers file. Export it as .xlsx or CSV",
    "word/document.xml": "a Word document. Copy the table to a spreadsheet, and save that as CSV",
}


def open_table(
    path: str | os.PathLike[str], encoding: str | None, sheet: str | None, header: int | None
) -> RawTable:
    """The columns of a file in any format that can be read. The options are `read_table`'s."""
    check_encoding(encoding)
    name, content = Path(path).name, Path(path).read_bytes()
    if content.startswith(_GZIP):
        name, content = name.removesuffix(".gz"), _gunzip(content)
    elif content.startswith(_ZIP) and not _is_workbook(content):
        name, content = _only_member(content)

    if content.startswith(_ZIP):
        if not _is_workbook(content):
            raise ValueError("The file holds another zip archive. Unpack it first.")
        return cell_table(excel_rows(content, sheet), header)
    for start, read in _READERS.items():
        if re.match(start, content):
            return read(content, encoding)
    for start, what in _OTHER_FORMATS.items():
        if re.match(start, content[:300]):
            raise ValueError(f"The file is {what}.")
    if name.lower().endswith(".dta"):  # before Stata 13, nothing in the file marks it
        return statistical.read_stata(content, encoding)
    rows, delimiter = split_rows(decode(content, encoding))
    return cell_table(rows, header, delimiter)


def _gunzip(content: bytes) -> bytes:
    with reading("gzip", "gzip"), gzip.open(io.BytesIO(content)) as file:
        size = file.seek(most_unpacked(content) + 1)  # it counts the bytes, and keeps none
    refuse_expansion(size, content)
    return gzip.decompress(content)


def _is_workbook(content: bytes) -> bool:
    """Whether a zip archive is a workbook. One that is too large or another document is refused."""
    with reading("zip or Excel", "zipfile"), zipfile.ZipFile(io.BytesIO(content)) as archive:
        members, names = archive.infolist(), archive.namelist()
    for name, what in _OTHER_ARCHIVES.items():
        if name in names:
            raise ValueError(f"The file is {what}.")
    # zipfile reads no more of a member than the size that it declares.
    refuse_expansion(sum(member.file_size for member in members), content)
    return "[Content_Types].xml" in names


def _only_member(content: bytes) -> tuple[str, bytes]:
    """The name and the content of the one file in a zip archive. Hidden files do not count."""
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        files = [m for m in archive.infolist() if not re.search(r"(^|/)(\.[^/]*)?$", m.filename)]
        if len(files) != 1:
            names = listing(member.filename for member in files) or "no file"
            raise ValueError(f"The zip archive holds {names}. Unpack it, and give one data file.")
        if files[0].flag_bits & 1:
            raise ValueError("The zip archive has a password. Unpack it first.")
        with reading("zip", "zipfile"):
            return files[0].filename, read_bytes(archive, files[0].filename, most_unpacked(content))
