"""The name of a project that is made from a sheet."""

import re
import unicodedata

from apps.worksheets.project_file.fields import MAX_NAME_LENGTH
from apps.worksheets.spreadsheets import Reading

# The words of a title that any FMEA could have.
_OF_ANY_FORM = re.compile(
    r"""(?x) \w*fme[cd]?a | amdec | amfe | amef | aiag | vda | \d{0,2}(th)? | \w | and | of | the
    | poten[tcz]\w* | failures? | mod[eio]s? | effe[ct]\w* | ef+e[ci]\w* | an[aá]l[iy]s\w*
    | critic\w* | risks? | hazards? | assessment | pro[cz]es\w* | design | produ[ci]t | machine
    | system | \w*sheet\d* | form | template | table | edition | rev\w{0,5} | fehler\w*
    | einfluss\w* | und | risiko\w* | d[eio]s? | et | leurs? | d[ée]faillances? | fal[lh][ao]s?"""
)
_HAN_WORDS = re.compile(r"[过過]程|设计|潜在|失效|故障|模式|モード|及|后果|影[响響]|[分解]析")


def project_name(reading: Reading) -> str:
    """What the title block says it is about. Failing that, the file's name."""
    file = reading.draft
    if reading.table.settings:
        return file.name
    fields = {label.casefold(): file.header.get(key) for key, label in file.source_header.items()}
    about = [file.header.get("subject"), file.header.get("item"), fields.get("system")]
    # A line above the table that does not say "FMEA" may as well be the company's name.
    is_heading = re.search(r"(?i)fme[cd]?a|amdec|amfe|amef", file.source_title)
    texts = [file.source_title, *about] if is_heading else [*about, file.source_title]
    found = next((text for text in texts if text and _says_something(text)), file.name)
    return " ".join(found.split())[:MAX_NAME_LENGTH].strip()


def _says_something(text: str) -> bool:
    plain = _HAN_WORDS.sub(" ", unicodedata.normalize("NFC", text).casefold())
    return any(not _OF_ANY_FORM.fullmatch(word) for word in re.findall(r"[^\W_]+", plain))
