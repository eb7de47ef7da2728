"""Builds the project file from the gathered failure modes."""

import datetime as dt
import math
import re
from collections import Counter
from functools import cache
from typing import Any

from apps.engine.errors import InputError
from apps.worksheets import progress
from apps.worksheets.columns import BY_ROLE, COLUMNS, KEYS
from apps.worksheets.project_file import FORMAT, VERSION, ProjectFile, Rating, parse
from apps.worksheets.project_file.fields import MAX_CODE_LENGTH, MAX_NAME_LENGTH, MAX_TEXT_LENGTH
from apps.worksheets.spreadsheets.columns.mode_column import CODE_LIKE
from apps.worksheets.spreadsheets.files.grid import NO_VALUE, text_of
from apps.worksheets.spreadsheets.layout import Column, Remarks, Role
from apps.worksheets.spreadsheets.ratings.cells import RatingReader, Unreadable, is_blank, number_in
from apps.worksheets.spreadsheets.rows.actions import ActionReader
from apps.worksheets.spreadsheets.rows.entries import Mark
from apps.worksheets.spreadsheets.rows.row_grouping import TEAM, Draft, RowGroups
from apps.worksheets.spreadsheets.rows.sharing import group_rows
from apps.worksheets.spreadsheets.structure_columns import mend_structure, read_structure
from apps.worksheets.spreadsheets.tables.table import Table
from apps.worksheets.spreadsheets.vocabulary import FACTOR_NAMES, names_product


class ProjectBuilder:
    """`made_codes` are generated codes. They must not be used to match rows on re-import."""

    def __init__(
        self, table: Table, groups: RowGroups, reader: RatingReader, remarks: Remarks
    ) -> None:
        self.table, self.groups, self.reader, self.remarks = table, groups, reader, remarks
        self.made_codes: set[str] = set()
        self.rows: dict[str, int] = {}
        # The sheet's row, from 1, and the factor of each rating that could not be read.
        self.unreadable: set[tuple[int, str]] = set()
        self._row = 0
        self._by_role: dict[tuple[Table, tuple[Role, ...]], list[Column]] = {}
        self._action_reader = cache(ActionReader)
        self.experts = {name: name for name in groups.experts}

    def build(self, name: str) -> dict[str, Any]:
        """The project file's content, for `finish`."""
        frame = self._exported_set_up() if self.table.project else self._inferred_set_up(name)
        drafts = progress.counted(self.groups.drafts, "Reading the failure modes")
        modes = [self._failure_mode(draft) for draft in drafts]
        for mode, draft, code in zip(modes, self.groups.drafts, self._codes(modes), strict=True):
            mode["code"], self.rows[code] = code, draft.entry.row + 1
        if self.table.having("structure"):
            mend_structure(modes, self._note_on)
            frame["comments"] = [
                comment | {"failure_mode": mode["code"]}
                for mode in modes
                for comment in mode.pop("comments", ())
            ]
        frame |= {"format": FORMAT, "version": VERSION, "scale": self.reader.scale.to_json()}
        return frame | {"failure_modes": modes}

    def finish(self, content: dict[str, Any]) -> ProjectFile:
        if not self.table.settings and not self.table.having("structure"):
            group_rows(content["failure_modes"])
        # Most of a row's columns are empty, and checking them takes time.
        rows = [
            {key: value for key, value in row.items() if value != "" or key == "name"}
            for row in content["failure_modes"]
        ]
        file = parse(content | {"failure_modes": rows})
        headings = file.extra_headings
        order = {column.heading: column.index for column in self.table.columns}
        in_order = sorted(headings, key=lambda heading: order.get(heading, len(order)))
        if in_order != headings:
            file.extra_columns = in_order
        return file

    def _exported_set_up(self) -> dict[str, Any]:
        assert self.table.project
        frame = self.table.project.to_json()
        for kind, used in (
            ("experts", self.groups.experts),
            ("factors", self.groups.factors),
        ):
            known = {part["code"] for part in frame[kind]}
            frame[kind] += [{"code": code} for code in used if code not in known]
        return frame

    def _inferred_set_up(self, name: str) -> dict[str, Any]:
        weights, factors = self.groups.experts, self.groups.factors
        has_ratings = any(draft.marks for draft in self.groups.drafts)
        names = list(weights) if has_ratings or list(weights) != [TEAM] else []
        # Codes are stored in runs and history for good, so a person's name must not become one.
        if not all(
            CODE_LIKE.fullmatch(text) and len(text) < 6 and not text.isdigit() for text in names
        ):
            self.experts = {text: f"E{n}" for n, text in enumerate(names, 1)}
        if names == [TEAM]:
            self.experts = {TEAM: "TEAM"}
        if len(factors) < 2 and not has_ratings:
            factors = dict.fromkeys("SOD")
        if any(weight is not None for weight in weights.values()) and None in weights.values():
            raise InputError(
                self.table.sheet.place(), "some experts have a weight and some have none"
            )
        order = [*FACTOR_NAMES, *factors]
        return {
            "name": " ".join(name.split())[:MAX_NAME_LENGTH] or "Imported worksheet",
            "factors": [
                {"code": code, "name": FACTOR_NAMES.get(code, code), "weight": factors[code]}
                for code in sorted(factors, key=order.index)
            ],
            "experts": [
                {
                    "code": self.experts[text],
                    "name": f"Expert {text}" if text.isdigit() else text[:MAX_NAME_LENGTH],
                    "weight": weights[text],
                }
                for text in names
            ],
        }

    def _failure_mode(self, draft: Draft) -> dict[str, Any]:
        table, entry = draft.table, draft.entry
        self._row = entry.row + 1

        def text(role: Role) -> str:
            columns = self._columns(table, role)
            found = [(c.heading, entry.texts[c.index]) for c in columns if c.index in entry.texts]
            if not found:
                return ""
            if columns[0].family in ("area", "item"):
                joined = " / ".join(dict.fromkeys(text for _, text in found))
            else:
                joined = "\n".join(f"{h}: {t}" if h and len(columns) > 1 else t for h, t in found)
            return self._checked_length(joined, draft)

        mode: dict[str, Any] = {"code": text("code"), **dict.fromkeys(KEYS, "")}
        mode |= {BY_ROLE[c.role].key: text(c.role) for c in self._columns(table, *BY_ROLE)}
        places = [mode[c.key] for c in COLUMNS if c.family == "item" and mode[c.key]]
        titles = {place.partition(" / ")[0] for place in places}
        if not table.having("area") and entry.section not in titles:
            mode["area"] = entry.section[:MAX_TEXT_LENGTH]
        # In our own table, a row that someone has only begun stays without a name.
        if not mode["name"] and not (table.settings and table.having("mode") and mode["code"]):
            others = (mode["cause"], mode["effect"], " / ".join(places), mode["code"])
            mode["name"] = next(filter(None, others), f"Row {entry.row + 1}")
            if table.having("mode"):
                message = f'It names no failure mode, and is listed as "{mode["name"][:60]}".'
                self.remarks.note("name-missing", message, table.sheet.place(entry.row), entry.row)
        actions = self._action_reader(table)
        mode["stop_reason"] = mode["stop_reason"] or self._checked_length(
            actions.take_stop_reason(entry.texts), draft
        )
        mode["actions"], unplaced = actions.read(entry.texts)
        unread = self._read_structure(mode, draft)
        mode["notes"] = self._notes(
            draft, [*self._extra_columns(draft), *unplaced, *unread], entry.texts
        )
        for texts in entry.further_actions:
            further, unplaced = actions.read(texts)
            mode["actions"] += further
            for label, note in self._notes(draft, unplaced, texts).items():
                mode["notes"][label] = f"{mode['notes'].get(label, '')}\n{note}".lstrip()
        mode["ratings"], mode["revised"] = self._ratings(draft), {}
        if entry.effects:
            self._add_effects(mode, draft)
        for column in self._columns(table, "revised"):
            mark = entry.marks.get(column.index)
            if mark and number_in(mark.cell) != 0 and column.factor in self.groups.factors:
                mode["revised"] |= self._rating(mark, column.factor, "The revised rating")
        return mode

    def _columns(self, table: Table, *roles: Role) -> list[Column]:
        """Those with exactly one of these roles."""
        if (table, roles) not in self._by_role:
            self._by_role[table, roles] = [c for c in table.columns if c.role in roles]
        return self._by_role[table, roles]

    def _extra_columns(self, draft: Draft) -> list[Column]:
        """The extra columns, without an RPN that only multiplies the revised ratings."""
        table, entry = draft.table, draft.entry
        notes, revised = self._columns(table, "note"), self._columns(table, "revised")
        after = [c for c in notes if revised and c.index == revised[-1].index + 1]
        if not after or not (stored := entry.texts.get(after[0].index)) or table.settings:
            return notes
        rated = (c for c in (*self._columns(table, "rating"), *revised) if c.index in entry.marks)
        numbers = {c.factor: number_in(entry.marks[c.index].cell) or 0 for c in rated}
        is_empty = names_product(after[0].heading) and stored in ("0", NO_VALUE)
        is_product = is_empty or number_in(stored) == math.prod(numbers.values())
        return [column for column in notes if not (is_product and column is after[0])]

    def _add_effects(self, mode: dict[str, Any], draft: Draft) -> None:
        mode["effects"] = [
            {"text": text, "severity": mark and self._rating(mark, "S", "The rating").get("S")}
            for text, mark in draft.entry.effects
        ]
        mode["effect"] = "\n".join(text for text, _ in draft.entry.effects)
        # Words and reversed ratings show their order only now that they are on the scale.
        scale = self.reader.scale.of("S")
        if given := [effect["severity"] for effect in mode["effects"] if effect["severity"]]:
            for own in mode["ratings"].values():
                own["S"] = max(given, key=scale.position)

    def _read_structure(self, mode: dict[str, Any], draft: Draft) -> list[Column]:
        """Gives the columns that are to be kept as notes instead."""

        def read(column: Column, text: str, factor: str) -> Rating:
            mark = Mark(text, draft.table.sheet, draft.entry.row, column.index)
            return self._rating(mark, factor, "The value").get(factor)

        texts, columns = draft.entry.texts, self._columns(draft.table, "structure")
        if not self._columns(self.table, "structure"):
            return columns
        cells = [(c, texts[c.index]) for c in columns if c.index in texts]
        named = [c.heading for c in self._columns(draft.table, "action") if texts.get(c.index)]
        return read_structure(mode, cells, read, dict(zip(named, mode["actions"], strict=False)))

    def _note_on(self, index: int, message: str) -> None:
        draft = self.groups.drafts[index]
        place = draft.table.sheet.place(draft.entry.row)
        self.remarks.note("structure-mended", message, place, draft.entry.row)

    def _checked_length(self, text: str, draft: Draft) -> str:
        if len(text) > MAX_TEXT_LENGTH:
            cause = f"a text is past the limit of {MAX_TEXT_LENGTH:,} characters"
            raise InputError(draft.table.sheet.place(draft.entry.row), cause)
        return text

    def _notes(self, draft: Draft, columns: list[Column], texts: dict[int, str]) -> dict[str, str]:
        notes: dict[str, str] = {}
        for column in columns:
            if text := texts.get(column.index):
                label = column.heading or f"Column {column.column}"
                label = f"{label} ({column.column})" if label in notes else label
                notes[label] = self._checked_length(text, draft)
        return notes

    def _ratings(self, draft: Draft) -> dict[str, dict[str, Rating]]:
        ratings: dict[str, dict[str, Rating]] = {}
        for (expert, factor), mark in draft.marks.items():
            if rating := self._rating(mark, factor, "The rating"):
                ratings.setdefault(self.experts[expert], {}).update(rating)
        given = {factor for _, factor in draft.marks if not is_blank(draft.marks[_, factor].cell)}
        missing = [factor for factor in self.groups.factors if factor not in given]
        if missing and draft.table.rated_rows and not draft.table.settings:
            row = draft.entry.row
            message = f"It has no rating of {', '.join(missing)}, so it is not ranked."
            self.remarks.note("rating-missing", message, draft.table.sheet.place(row), row)
        return ratings

    def _rating(self, mark: Mark, factor: str, subject: str) -> dict[str, Rating]:
        rating = self.reader.read(mark.cell, factor)
        if isinstance(rating, Unreadable):
            if not is_blank(mark.cell):
                shown = " ".join(text_of(mark.cell)[:60].split())
                message = f'{subject} of {factor} is left blank: "{shown}" {rating}.'
                self.remarks.note("rating-unreadable", message, mark.place, mark.row)
                self.unreadable.add((self._row, factor))
            return {}
        is_expected = self.table.settings or self.reader.scale.of(factor).numbers
        if isinstance(mark.cell, dt.date):
            message = (
                f"{subject} is formatted as a date; the number in it is {number_in(mark.cell):g}."
            )
            self.remarks.note("rating-date", message, mark.place, mark.row)
        elif isinstance(rating, list) and len(rating) == 1 and not is_expected:
            message = (
                f"{subject} {rating[0]:g} lies between two levels, and is kept as own degrees."
            )
            self.remarks.note("rating-between", message, mark.place, mark.row)
        return {factor: rating}

    def _codes(self, modes: list[dict[str, Any]]) -> list[str]:
        given = [re.sub(r"[\x00-\x1f\x7f]+", " ", mode["code"]).strip() for mode in modes]
        if not any(given) and all(CODE_LIKE.fullmatch(mode["name"]) for mode in modes):
            given = [mode["name"] for mode in modes]
        given = [code if len(code) <= MAX_CODE_LENGTH else "" for code in given]
        counts, taken = Counter(given), set(given)
        last: Counter[str] = Counter()
        codes = []
        for code in given:
            if not code or counts[code] > 1:
                stem = f"{code[: MAX_CODE_LENGTH - 7]}." if code else "FM"
                while code in taken:
                    last[stem] += 1
                    code = f"{stem}{last[stem]}"
                taken.add(code)
                self.made_codes.add(code)
            codes.append(code)
        if repeated := [code for code, count in counts.items() if code and count > 1]:
            message = f"Codes that stand on several rows were numbered: {', '.join(repeated[:10])}."
            self.remarks.note("codes-repeated", message)
        return codes
