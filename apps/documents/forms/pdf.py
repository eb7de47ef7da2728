"""A filled form as a PDF."""

import base64
import json
from dataclasses import replace
from itertools import product
from typing import Any

from apps.documents.forms.bands import PADDING, POINTS, Band, Cell
from apps.documents.forms.filling import Filled, text_of
from apps.documents.forms.layout import lay_out
from apps.documents.pdf import glyphs
from apps.documents.pdf.fitting import fit, shortened
from apps.documents.pdf.printing import print_pdf
from apps.documents.pdf.scripts import Printable, font_settings
from apps.rankings.reading_order import in_reading_order
from apps.worksheets import progress

# A form that would need smaller text than this to fit its paper gets a larger page.
_SMALLEST_POINTS = 5.5


def form_pdf(filled: Filled, timestamp: int) -> bytes:
    texts = {text_of(value) for line in filled.values for value in line}
    texts |= {text for column in filled.columns for text in (column.heading, column.group)}
    texts |= {text for field in filled.header for text in field}
    texts |= {filled.form.title, filled.project, filled.status, filled.note, "·…"}
    texts |= {cell.text for cell in filled.form.look.cells} if filled.form.look else set()
    printable = Printable(texts)
    filled = replace(filled, note=f"{filled.note} {printable.warning}".strip())
    width_of = glyphs.widths("".join([*texts, filled.note])).get
    layout = lay_out(
        filled, lambda text: sum(width_of(each, 1) for each in text) * 1.02, is_final=True
    )

    def cells(band: Band) -> list[list[Any]]:
        found = []
        for x, y, value, across, down, style, _ in sorted(band.cells, key=lambda c: (c.y, c.x)):
            text, own = printable(text_of(value)), layout.styles[style]
            if text and not own.turned:
                room = sum(layout.widths[x : x + across]) - 2 * PADDING
                text = fit(text, max(room, 1) * 1.04, own.points)
            height = int(sum(band.heights[y : y + down]))
            found.append([in_reading_order(text), across, down, style, height])
        return found

    def head(band: Band) -> dict[str, Any]:
        return {"heights": band.heights, "cells": cells(_without_gaps(band, len(layout.widths)))}

    name = shortened(printable(filled.project), 120, POINTS)
    status = shortened(printable(filled.status), 120, POINTS)
    pages = progress.counted(layout.pages, "Preparing the pages")
    document = {
        "template": "form",
        **font_settings(texts),
        "name": f"{name}: {filled.form.name}",
        "running": f"{in_reading_order(name)} · {in_reading_order(status)}",
        "paper": layout.paper,
        "zoom": layout.zoom,
        "shrink": layout.zoom if layout.points / layout.zoom >= _SMALLEST_POINTS else 1,
        "widths": layout.widths,
        "styles": {name: style.model_dump() for name, style in layout.styles.items()},
        "title": head(layout.title_block),
        "logo": layout.logo._asdict(),
        "headings": head(layout.headings),
        "sections": [{"blocks": [{"type": "sheet", "cells": cells(page)} for page in pages]}],
    }
    picture = list(base64.b64decode(filled.logo))
    return print_pdf(document, {"logo": json.dumps(picture)} if picture else {}, timestamp)


def _without_gaps(band: Band, columns: int) -> Band:
    gaps = set(product(range(columns), range(len(band.heights))))
    for x, y, _, across, down, *_ in band.cells:
        gaps -= set(product(range(x, x + across), range(y, y + down)))
    return Band(band.heights, [*band.cells, *(Cell(x, y, "", style="plain") for x, y in gaps)])
