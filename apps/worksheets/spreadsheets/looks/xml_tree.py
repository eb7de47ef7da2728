"""The start of an XML part as a tree, without prefixes. Only `row` and `col` keep their text."""

from collections.abc import Callable
from xml.etree.ElementTree import Element, SubElement
from zipfile import ZipFile

from apps.worksheets.spreadsheets.files.archive import XmlHandler, local_name, stream_xml

_MAX_ELEMENTS = 300_000


class _Tree(XmlHandler):
    def __init__(self, stop: tuple[str, int], skip: Callable[[Element], bool]) -> None:
        self.open, self.skip = [Element("")], skip
        (self.counted, self.left), self.size, self.skipping = stop, 0, 0

    def start(self, name: str, attributes: dict[str, str]) -> None:
        if self.finished or self.skipping:
            self.skipping += 1
            return
        own = {local_name(key): value for key, value in attributes.items()}
        self.open.append(SubElement(self.open[-1], name, own))
        self.text = [] if name in ("row", "col") and not own else None
        self.size, self.left = self.size + 1, self.left - (name == self.counted)
        self.finished = self.size > _MAX_ELEMENTS or self.left < 0
        if self.skip(self.open[-1]):
            self.open.pop()
            self.skipping = 1

    def end(self, name: str) -> None:
        if self.skipping:
            self.skipping -= 1
        else:
            self.open.pop().text, self.text = "".join(self.text or ()), None


def read_tree(
    archive: ZipFile,
    path: str,
    stop: tuple[str, int] = ("", 0),
    skip: Callable[[Element], bool] = lambda element: False,
) -> Element:
    """It ends after `stop[1]` elements named `stop[0]`. Those to `skip` get no children."""
    tree = _Tree(stop, skip)
    top = tree.open[0]
    stream_xml(archive, path, tree)
    return top[0]
