"""The upload form, and the form on which the preview's layout is corrected."""

from dataclasses import dataclass
from typing import Any

from django import forms
from django.http import QueryDict

from apps.engine.errors import InputError
from apps.engine.limits import SMALLER_UPLOAD, check_upload_size
from apps.engine.scales import BUILT_IN, load_scale
from apps.transfer.spreadsheets.naming import project_name
from apps.worksheets.project_file.fields import MAX_CODE_LENGTH, MAX_NAME_LENGTH
from apps.worksheets.spreadsheets import Column, Layout, Reading
from apps.worksheets.spreadsheets.layout import ROLE_NAMES, row_numbers
from apps.worksheets.spreadsheets.vocabulary import FACTOR_NAMES
from apps.worksheets.studies import STUDIES

# Each takes two fields, and Django accepts 1,000 fields in a request.
MAX_EDITABLE_COLUMNS = 300

_BY_HEADING = "rating:*"
_ENCODINGS = {
    "utf-8": "Unicode (UTF-8)",
    "cp1252": "Western European",
    "cp1250": "Central European",
    "cp1254": "Turkish",
    "cp1251": "Cyrillic",
    "cp1253": "Greek",
    "cp1257": "Baltic",
    "gb18030": "Simplified Chinese",
    "cp950": "Traditional Chinese",
    "cp932": "Japanese",
    "cp949": "Korean",
    "cp850": "DOS",
    "mac_roman": "Macintosh",
}


class UploadForm(forms.Form):
    file = forms.FileField(
        label="Your file",
        help_text="XLSX, XLS, ODS, CSV, or a table in Word (DOCX), Markdown or HTML. Up to 50 MB.",
        allow_empty_file=True,
    )

    def content(self) -> bytes:
        check_upload_size(self.cleaned_data["file"].size, SMALLER_UPLOAD)
        return bytes(self.cleaned_data["file"].read())


@dataclass
class ColumnFields:
    column: Column
    role: forms.BoundField
    expert: forms.BoundField


def _listed(rows: list[int]) -> str:
    return ", ".join(map(str, rows))


def _choice(column: Column) -> str:
    return f"{column.role}:{column.factor}" if column.role in ("rating", "revised") else column.role


class LayoutForm(forms.Form):
    """Starts from a reading. `layout()` is what was declared before, with what was edited since."""

    def __init__(
        self, data: QueryDict | None, reading: Reading, declared: Layout, name: str | None
    ) -> None:
        super().__init__(data, label_suffix="")
        self.reading, self.declared = reading, declared
        self.asked = {question.key for question in reading.questions if question.required}
        self.factors = {factor.code: factor.name or factor.code for factor in reading.draft.factors}
        self.editable: list[Column] = []
        if name is not None:
            self.fields["name"] = forms.CharField(
                label="Project name",
                max_length=MAX_NAME_LENGTH,
                initial=name or project_name(reading),
            )
        if reading.table.settings is None:
            if name is not None:
                self.fields["study"] = forms.ChoiceField(
                    label="Kind of study",
                    choices=[(key, study.name) for key, study in STUDIES.items()],
                    initial=reading.draft.study,
                    required=False,
                )
            self._add_file_fields(reading.layout)
            self._add_rating_fields(reading.layout)
            self._add_column_fields(reading.layout)

    def _add_file_fields(self, layout: Layout) -> None:
        if "skip_rows" in self.asked:
            layout = layout.model_copy(update={"skip_rows": self.declared.skip_rows})
            self.fields["doubtful"] = forms.ChoiceField(
                label="The rows in question",
                choices=[("skip_rows", "Leave them out"), ("keep_rows", "Read them")],
                initial="skip_rows",
                required=False,
            )
        if len(self.reading.sheet_names) > 1:
            self.fields["sheets"] = forms.MultipleChoiceField(
                label="Sheet",
                help_text="Tick several if they are parts of one FMEA, or one expert each.",
                choices=[(str(n), name) for n, name in enumerate(self.reading.sheet_names)],
                initial=[str(self.reading.sheet_names.index(name)) for name in layout.sheets],
                widget=forms.CheckboxSelectMultiple,
            )
        for key, label, hint in (
            ("header_rows", "Header rows", "Such as 5 or 5-6. Empty if there is no header."),
            ("skip_rows", "Rows to leave out", "Such as 12, 40-45."),
            ("keep_rows", "Skipped rows to read anyway", "The notes give their numbers."),
        ):
            self.fields[key] = forms.CharField(
                label=label, help_text=hint, required=False, initial=_listed(getattr(layout, key))
            )
        self.fields["fill_down"] = forms.BooleanField(
            label='A blank cell means "as above"',
            required=False,
            initial=layout.fill_down is not False,
        )
        if layout.encoding and not layout.encoding.startswith(("utf-16", "utf-32", "utf-8-")):
            self.fields["encoding"] = forms.ChoiceField(
                label="Text encoding",
                help_text="Change it if letters look wrong.",
                choices=list(({layout.encoding: layout.encoding} | _ENCODINGS).items()),
                initial=layout.encoding,
            )

    def _add_rating_fields(self, layout: Layout) -> None:
        scale = load_scale(self.reading.draft.scale)
        names = {code: scale.of(code).name for code in self.factors}
        listed = "; ".join(f"{code}: {name}" for code, name in names.items())
        usual = next(iter(names.values()), scale.name)
        current = {layout.scale or "": listed if len(set(names.values())) > 1 else usual}
        self.fields["scale"] = forms.ChoiceField(
            label="Scale",
            choices=list((current | {key: scale.name for key, scale in BUILT_IN.items()}).items()),
            initial=layout.scale or "",
            required=False,
        )
        self.fields["own_scale"] = forms.CharField(
            label="Or another scale",
            help_text="A range such as 1-4, or words from least to most risky: Low, Medium, High. "
            "For one factor: O=A, B, C.",
            required=False,
            max_length=1000,
        )
        for index, (code, name) in enumerate(self.factors.items()):
            direction = "low" if code in (layout.reversed or ()) else "high"
            is_asked = "reversed" in self.asked
            self.fields[f"direction_{index}"] = forms.ChoiceField(
                label=name,
                choices=[
                    *[("", "Choose…")] * is_asked,
                    ("high", "Higher is riskier"),
                    ("low", "Lower is riskier (reverse it)"),
                ],
                initial="" if is_asked else direction,
                required=False,
            )

    def _add_column_fields(self, layout: Layout) -> None:
        factors = {code: FACTOR_NAMES[code] for code in "SOD"} | self.factors
        factors |= {c.factor: c.factor for c in layout.columns if c.factor not in ("", *factors)}
        ratings = {f"rating:{code}": name for code, name in factors.items()}
        ratings |= {_BY_HEADING: "Another factor", "rating:": "The row's factor"}
        plain = {
            role: name for role, name in ROLE_NAMES.items() if role not in ("rating", "revised")
        }
        choices = [
            ("Ratings", list(ratings.items())),
            ("Other columns", list(plain.items())),
            (
                "After actions",
                [(f"revised:{c}", f"Revised {n.lower()}") for c, n in factors.items()],
            ),
        ]
        self.editable = layout.columns[:MAX_EDITABLE_COLUMNS]
        for column in self.editable:
            letter = column.column
            self.fields[f"role_{letter}"] = forms.ChoiceField(
                choices=choices,
                initial=_choice(column),
                widget=forms.Select({"aria-label": f"Column {letter} holds"}),
            )
            self.fields[f"expert_{letter}"] = forms.CharField(
                required=False,
                initial=column.expert,
                max_length=MAX_NAME_LENGTH,
                widget=forms.TextInput(
                    {
                        "aria-label": f"Expert of column {letter}",
                        "placeholder": "Rated by (optional)",
                    }
                ),
            )

    def directions(self) -> list[forms.BoundField]:
        return [self[name] for name in self.fields if name.startswith("direction_")]

    def columns(self) -> list[ColumnFields]:
        return [
            ColumnFields(c, self[f"role_{c.column}"], self[f"expert_{c.column}"])
            for c in self.editable
        ]

    def edited(self) -> set[str]:
        """The keys of the layout that were edited."""
        keys = {"role": "columns", "expert": "columns", "direction": "reversed", "own": "scale"}
        edited = {keys.get(name.partition("_")[0], name) for name in self.changed_data}
        return edited - {"name", "doubtful"} - (set() if self.data.get("study") else {"study"})

    def layout(self) -> Layout:
        """Submitting answers the open questions. A new sheet or header resets the later ones."""
        edited, values = self.edited(), self.declared.to_json()
        for key in ("sheets", "encoding", "header_rows"):
            if key in edited:
                kept = {"encoding"} if key == "sheets" else {"encoding", "sheets"}
                values = {name: value for name, value in values.items() if name in kept}
                sheets = {} if key == "sheets" else {"sheets": self.reading.layout.sheets}
                return Layout.read(values | sheets | {key: self._value(key)})
        # Ignore the scale's answer if the columns changed: it was given for other columns.
        answered = set() if "columns" in edited else self.asked
        for key in edited | answered:
            values[key] = self._value(key)
        if "skip_rows" in answered:
            key = self.cleaned_data.get("doubtful") or "skip_rows"
            doubtful = set(self.reading.layout.skip_rows) - set(self.declared.skip_rows)
            values[key] = sorted({*self._value(key), *doubtful})
        if "columns" in values:
            values |= {
                "sheets": self.reading.layout.sheets,
                "header_rows": self._value("header_rows"),
            }
        return Layout.read(values)

    def _value(self, key: str) -> Any:
        data = self.cleaned_data
        if key == "columns":
            rest = self.reading.layout.columns[len(self.editable) :]
            return [*map(self._column, self.editable), *(column.to_json() for column in rest)]
        if key == "reversed":
            chosen = [data[field.name] for field in self.directions()]
            if not all(chosen):
                raise InputError("", "choose for each factor which way its scale runs")
            return [code for code, way in zip(self.factors, chosen, strict=True) if way == "low"]
        if key not in data:
            return getattr(self.reading.layout, key)
        if key == "sheets":
            return [self.reading.sheet_names[int(index)] for index in data[key]]
        if key == "scale":
            return data["own_scale"] or data["scale"] or None
        return row_numbers(data[key], key) if key.endswith("_rows") else data[key]

    def _column(self, column: Column) -> dict[str, str]:
        role, _, factor = self.cleaned_data[f"role_{column.column}"].partition(":")
        if factor == "*" and column.factor != "*":
            factor = (column.heading or column.column)[:MAX_CODE_LENGTH]
        expert = self.cleaned_data[f"expert_{column.column}"]
        return {"column": column.column, "role": role, "factor": factor, "expert": expert}
