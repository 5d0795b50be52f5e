"""Writes invoices' files. An invoice may have been sent out, so its file is never written over."""

from collections.abc import Collection, Iterable
from pathlib import Path

from gridsettle.documents.formats import FileFormat
from gridsettle.documents.invoice_files import invoice_file
from gridsettle.errors import CannotRun
from gridsettle.messages.invoices import Invoice
from gridsettle_files.writing import prepare_folder, writing


def write_invoices(invoices: Iterable[Invoice], formats: Collection[FileFormat], folder: Path) -> list[Path]:
    prepare_folder(folder)
    written = []
    for invoice in invoices:
        for file_format in formats:
            name, _, content = invoice_file(invoice, file_format)
            with writing(path := folder / name):
                if not path.exists():
                    path.write_bytes(content)
                elif path.read_bytes() != content:
                    raise CannotRun(
                        f"{path} is there already and differs, so it is left as it is, and no later file was written. "
                        "It may be of other input, or of another release: move it, or choose another folder."
                    )
            written.append(path)
    return written
