"""Run typst. It imports nothing of ours, since it is also a program with a job on each line."""

import json
import re
import sys
from pathlib import Path
from typing import Any

import typst

# Typst keeps what it has computed until this many compilations have not used it.
_CACHE_AGE = 11


def compile_pdf(
    inputs: dict[str, str], timestamp: int, fonts: typst.Fonts, parts: str | None = None
) -> bytes:
    """`parts` is the folder of the PDFs whose pages the report takes in, if there are any."""
    options: dict[str, Any] = {"timestamp": timestamp, "pdf_tags": False}
    try:
        # The archive format has no place for the pages of another PDF.
        pdf = _compiler(inputs, fonts, parts).compile(
            pdf_standards=[] if parts else "a-3b", **options
        )
    except typst.TypstError:
        # It also refuses some of the system's fonts, and some rare text.
        pdf = _compiler(inputs, fonts, parts).compile(**options)
    assert isinstance(pdf, bytes)
    return pdf


def _run(fonts: typst.Fonts, inputs: dict[str, str], path: str, **whole: Any) -> int:
    """Write a whole document, or some of its rows, to `path`, and count the pages."""
    if whole:
        Path(path).write_bytes(compile_pdf(inputs, fonts=fonts, **whole))
    else:
        _compiler(inputs, fonts).compile(output=path, pdf_tags=False)
        # Free the part's memory for the next. The library has no call that empties its cache.
        for _ in range(_CACHE_AGE):
            typst.Compiler(b"", font_paths=fonts).compile(format="svg")
    # From the PDF's XMP metadata. Asking typst would lay the pages out a second time.
    return int(re.findall(rb"<xmpTPg:NPages>(\d+)<", Path(path).read_bytes())[-1])


def _compiler(
    inputs: dict[str, str], fonts: typst.Fonts, root: str | None = None
) -> typst.Compiler:
    """A new compiler for each use, because it forgets a source that was given as bytes."""
    source = Path(__file__).with_name(f"{inputs['template']}.typ").read_bytes()
    return typst.Compiler(source, root=root, font_paths=fonts, sys_inputs=inputs)


if __name__ == "__main__":
    # Finding the fonts takes as long as setting a hundred rows, so one process sets all parts.
    found = typst.Fonts()
    for line in sys.stdin.buffer:
        print(_run(found, **json.loads(line)), flush=True)
