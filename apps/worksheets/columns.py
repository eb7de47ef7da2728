"""The worksheet's columns. Files, pages, the API and documents all read this declaration.

To add a text column, add it here and to `apps.projects.models.FailureMode`, with a migration.
"""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from itertools import chain
from typing import Any, Literal

# What a column belongs to, from the widest to the narrowest. A row is one cause.
Level = Literal["step", "function", "mode", "cause"]
LEVELS: tuple[Level, ...] = ("step", "function", "mode", "cause")


@dataclass(frozen=True)
class Column:
    # Its name in the model, the project file and the API.
    key: str
    heading: str
    level: Level
    # The words that name it in other people's files, written as in `spreadsheets/words.toml`.
    words: str = ""
    # The reader first sorts a sheet's columns into a few families, by the wider lists of
    # `words.toml`. A column that belongs to none starts as a note.
    family: str = "note"
    # The kinds of study that show it; empty for all. Other kinds keep its texts.
    studies: tuple[str, ...] = ()
    # If it has any, a cell holds one of these values or nothing. Each has its label.
    choices: tuple[tuple[str, str], ...] = ()
    # Whether it belongs to the process flow or the control plan, and not to the FMEA itself.
    plan: bool = False

    @property
    def kind(self) -> Literal["text", "choice"]:
        return "choice" if self.choices else "text"

    @property
    def role(self) -> str:
        """Its name in a spreadsheet's layout, and for `fmea rank --column`."""
        return "mode" if self.key == "name" else self.key

    def shown(self, text: str) -> str:
        """A cell's text as people read it: a choice by its label."""
        return dict(self.choices).get(text, text) if self.choices else text


_ITEM = """item*, component*, sub component*, part, parts, process item, next higher level,
    nachsthohere ebene,
    bauteil*, komponente*, composant*, device*, onderdeel, 부품*, 部品*,
    element du processus, oggetto del processo, pozycja procesu, proses ogesi, prozesselement*,
    プロセス アイテム, 공정 항목, 项目, 項目, 过程项*, 部件*, 零件*"""
_STEP_NUMBER = """step no, step nr, step num*, step id, process step no, process step num*, p no,
    process no, process num*, part process no, part process num*, op, op no, opn no, op num*,
    operation no, operation num*, operation id, op id, process step id,
    station no, schritt nr, n operation, 工序号, 工序编号"""
_STEP = """step*, process, process step*, process name, process description, op name, opn,
    operation*, station, activity, task, focus element, prozess, prozessschritt*, arbeitsschritt*,
    arbeitsgang*, fokuselement, etape*, processus, proceso, processo, etapa*, paso, operacion*,
    operacao, actividad, atividade, fase, proces, processtap, stap,
    processteg, procestrin, krok*, ステップ, operacj*, etap, prosess*,
    proses, surec, islem, tahap*, langkah, 工序*, 工程*, 步骤*, 过程步骤*, 過程*, 공정*"""
_FUNCTION = """function*, purpose, פונקציה, الوظيفة, функци*,
    process function*, step function*,
    focus element function*, *funktion*, fonction*, funcion*, funcao, funcoes, funzion*, 功能*,
    functie*, funkcj*, funksjon*, toiminto, fonksiyon*, fungsi, 機能*, 过程功能*, 기능*,
    공정 기능, 工程機能"""
_REQUIREMENT = """requirement*, process requirement*, anforderung*, exigence*, requisito*,
    requerimiento*, requisiti, eis, eisen, wymagani*, krav, gereksinim*, persyaratan,
    gereklilik*, vaatimu*, 요구*, 요구 사항, 제품 특성, 要求*, 要求事項"""
_SPECIAL = """special char*, special char* class*, special product char*, class, classification,
    cc sc, sc cc, besondere* merkmal*, klassifi*, caracteristique* speciale*, clasificacion,
    caracteristica* especial*, caracteristicas especiais, classificacao, classificazione,
    caratteristic* special*, classificatie, classe, klasse, klasifikasi, klasyfikacja, luokitus,
    charakterystyk* specjaln*, ozel karakteristik*, sinif,
    特殊特性, 특별 특성, 분류, 分类, 分類, 级别"""
_WORK_ELEMENT = """work element*, process work element*, process element*, 4 m, next lower level,
    nachstniedrigere ebene,
    prozessursachenelement*, element* de travail, elemento* de trab*, elemento di lavoro,
    element pracy, is elemani, proses is elemani, ursachenelement*, 공정 작업 요소,
    工作要素*, 过程工作要素*, 作業要素, 작업 요소"""
_PREVENTION = """preven*, vermeidung*, *verhutung*, zapobieg*, prewenc*, forebygg*, ehkais*,
    onley*, onleme, pencegahan, 预防*, 預防*, 予防*, 예방*"""
_DETECTION = """detec*, detek*, entdeckung*, pruf*, rileva*, wykry*, upptack*, oppdag*, havait*,
    opdag*, individuazion*, tespit*, sapta*, 探测*, 探測*, 检测*, 検出*, 검출*"""

_HFMEA, _ISO, _FMECA = ("hfmea",), ("iso14971",), ("fmeca",)
_YES_NO = (("yes", "Yes"), ("no", "No"))
_RESPONSES = (("control", "Control"), ("accept", "Accept"), ("eliminate", "Eliminate"))
_CONTROL_TYPES = (
    ("design", "Safe design"),
    ("protection", "Protective measure"),
    ("information", "Safety information"),
)
_STEP_TYPES = (
    ("operation", "Operation"),
    ("inspection", "Inspection"),
    ("transport", "Transport"),
    ("storage", "Storage"),
    ("delay", "Delay"),
    ("rework", "Rework"),
)

# In the order of the worksheet.
COLUMNS = (
    Column("area", "Area", "step", family="area"),
    Column("item", "Item", "step", _ITEM, "item"),
    Column("step_number", "Step no.", "step", _STEP_NUMBER, "item"),
    Column("step", "Process step", "step", _STEP, "item"),
    Column("step_type", "Kind of step", "step", choices=_STEP_TYPES, plan=True),
    Column("equipment", "Machine or tool", "step", plan=True),
    Column("item_function", "Function of the item", "step"),
    Column("function", "Function", "function", _FUNCTION, "item"),
    Column("requirement", "Requirement", "function", _REQUIREMENT, "item"),
    Column("hazard", "Hazard", "function", studies=_ISO),
    Column("name", "Failure mode", "mode", family="mode"),
    Column("mission_phase", "Mission phase", "mode", studies=_FMECA),
    Column("local_effect", "Local effect", "mode", studies=_FMECA),
    Column("next_effect", "Next higher effect", "mode", studies=_FMECA),
    Column("effect", "Effect", "mode", family="effect"),
    Column("special_characteristic", "Special characteristic", "cause", _SPECIAL),
    Column("work_element", "Work element", "cause", _WORK_ELEMENT, "item"),
    Column("process_characteristic", "Process characteristic", "cause"),
    Column("cause", "Cause", "cause", family="cause"),
    Column("prevention_controls", "Prevention controls", "cause", _PREVENTION, "controls"),
    Column("detection_controls", "Detection controls", "cause", _DETECTION, "controls"),
    # Controls that are not sorted into the two kinds above.
    Column("controls", "Controls", "cause", family="controls"),
    Column("single_point", "Single point weakness?", "cause", studies=_HFMEA, choices=_YES_NO),
    Column("controlled", "Already controlled?", "cause", studies=_HFMEA, choices=_YES_NO),
    Column("obvious", "Obvious in time?", "cause", studies=_HFMEA, choices=_YES_NO),
    Column("stop_reason", "Reason for stopping", "cause", studies=_HFMEA),
    Column("response", "Response", "cause", studies=_HFMEA, choices=_RESPONSES),
    Column("outcome_measure", "Outcome measure", "cause", studies=_HFMEA),
    Column("concurrence", "Management agrees?", "cause", studies=_HFMEA, choices=_YES_NO),
    Column("control_type", "Kind of control", "cause", studies=_ISO, choices=_CONTROL_TYPES),
    Column("implementation_check", "Evidence that it is in place", "cause", studies=_ISO),
    Column("effectiveness_check", "Evidence that it works", "cause", studies=_ISO),
    Column("new_risks", "New risks", "cause", studies=_ISO),
    Column("benefit_risk", "Benefit against risk", "cause", studies=_ISO),
    Column("rate_source", "Source of the failure rate", "cause", studies=_FMECA),
    Column("remarks", "Remarks", "cause", studies=_FMECA),
    Column("filter_code", "Filter code", "cause"),
    Column("characteristic_number", "Characteristic no.", "cause", plan=True),
    Column("specification", "Specification", "cause", plan=True),
    Column("technique", "Measurement technique", "cause", plan=True),
    Column("sample_size", "Sample size", "cause", plan=True),
    Column("sample_frequency", "Sample frequency", "cause", plan=True),
    Column("reaction_plan", "Reaction plan", "cause", plan=True),
    Column("reaction_owner", "Reaction owner", "cause", plan=True),
)
BY_KEY = {column.key: column for column in COLUMNS}
BY_ROLE = {column.role: column for column in COLUMNS}
KEYS = tuple(BY_KEY)
CHOICE_COLUMNS = tuple(column for column in COLUMNS if column.choices)

# A row's fields that hold a key or a code, and their headings.
KEY_HEADINGS = {
    "lower_mode": "Cause is failure mode",
    "step_group": "Step group",
    "function_group": "Function group",
    "mode_group": "Failure mode group",
}

# The factor that belongs to the failure mode, not to its causes.
SEVERITY = "S"

# The title block, by key: the header fields of the AIAG-VDA and AIAG 4th edition forms.
HEADER_FIELDS = {
    "number": "FMEA number",
    "subject": "Subject",
    "item": "Item",
    "company": "Company",
    "location": "Location",
    "customer": "Customer",
    "program": "Model year or program",
    "responsibility": "Responsibility",
    "team": "Team",
    "prepared_by": "Prepared by",
    "start_date": "Start date",
    "key_date": "Key date",
    "revision_date": "Revision date",
    "confidentiality": "Confidentiality",
}
# The fields that a control plan adds to the title block.
PLAN_HEADER_FIELDS = {
    "plan_number": "Control plan number",
    "phase": "Phase",
    "part_number": "Part number and change level",
    "supplier_code": "Supplier code",
    "key_contact": "Key contact and phone",
    "supplier_approval": "Supplier approval and date",
    "customer_engineering_approval": "Customer engineering approval and date",
    "customer_quality_approval": "Customer quality approval and date",
    "other_approval": "Other approval and date",
}
HEADER_LABELS = HEADER_FIELDS | PLAN_HEADER_FIELDS
HEADER_LABELS["overall_residual_risk"] = "Overall residual risk"


def read_choice(column: Column, text: str) -> str | None:
    """The value that the text names by its value, its label or their start. None if none does."""
    typed = " ".join(text.casefold().split())
    for is_match in (str.__eq__, str.startswith):
        found = {
            v for v, label in column.choices for w in (v, label.casefold()) if is_match(w, typed)
        }
        if len(found) == 1:
            return found.pop()
    return None if typed else ""


def text_fields(annotation: object, default: object = ...) -> dict[str, Any]:
    """A pydantic field for each column, for `create_model`."""
    return dict.fromkeys(KEYS, (annotation, default))


def extra_headings(listed: Iterable[str], notes: Iterable[Mapping[str, str]]) -> list[str]:
    """The headings of the user's own columns: those listed, then any others in the rows' notes."""
    return list(dict.fromkeys(chain(listed, chain.from_iterable(notes))))
