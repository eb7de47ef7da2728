"""An invented process FMEA, which shows what the worksheet can hold."""

# ruff: noqa: E501

from datetime import date, timedelta
from typing import Any

from apps.worksheets.project_file import FORMAT, VERSION
from apps.worksheets.studies import STUDIES

_SUDDEN_LOSS = ("Rider: the brake fails without warning", 10)
_SLOW_LOSS = ("Rider: the lever goes soft within weeks", 8)
_DRAG = ("Rider: the pads rub on the disc", 6)
_SCRAP = ("Our plant: scrapped at the leak test", 5)

# Steps hold functions, functions hold failure modes, and those hold their effects and causes.
# A cause is its work element, its text, its prevention control, O, its detection control and D.
_STEPS: Any = [
    ("10", "Machine the piston bore", [
        ("Cut the bore to size", "Diameter 22.00 to 22.03 mm", [
            ("Bore too large", [_SLOW_LOSS, _SCRAP], [
                ("Machine", "Wrong offset entered after a tool change", "The tool presetter sends the offset", 2, "Air gauge on the first part", 3),
                ("Machine", "Aluminium builds up on the reamer", "Coolant strength checked each shift", 4, "Air gauge on 1 part in 20", 5),
            ]),
            ("Bore too small", [_DRAG, ("Our plant: the piston does not go in", 4)], [
                ("Machine", "Worn reamer", "Tool life counter stops at 800 parts", 3, "Air gauge on 1 part in 20", 4),
            ]),
        ]),
        ("Cut the seal groove", "No burr; roughness Ra 0.8 at most", [
            ("Burr on the groove's edge", [_SLOW_LOSS], [
                ("Machine", "Chipped grooving insert", "Spindle load is monitored", 3, "Borescope on 1 part in 50", 7),
                ("Method", "Deburring pass left out after a restart", "Restart only from the program's start", 2, "Borescope on 1 part in 50", 7),
            ]),
        ]),
    ]),
    ("20", "Wash and dry", [
        ("Remove chips and coolant", "No particle over 0.2 mm", [
            ("Chips stay in the oil channel", [("Next step: a chip reaches the seal", None)], [
                ("Machine", "Blocked spray nozzle", "Nozzles cleaned every week", 5, "Particle count once a day", 7),
                ("Person", "Body put in the basket upside down", "Picture at the station", 4, "The operator looks at the basket", 7),
            ]),
        ]),
    ]),
    ("30", "Fit seals and pistons", [
        ("Seat one seal in each groove", "Flat in the groove, and undamaged", [
            ("Seal does not close", [_SLOW_LOSS, ("Rider: oil on the pads weakens the brake", 9), _SCRAP], [
                ("Person", "Seal twisted while it is pushed in", "Fitting cone", 4, "Leak test of every part", 3),
                ("Material", "Chip under the seal", "Covered trays after washing", 4, "Leak test of every part", 5),
                ("Material", "Seal cut by the groove's edge", "Seals are oiled before fitting", 3, "Leak test of every part", 5),
            ]),
            ("Seal of the wrong rubber", [("Rider: the seal swells and the brake locks", 9)], [
                ("Material", "Seals for DOT fluid mixed into the bin", "Bag is scanned before the bin opens", 2, "None: both kinds are black", 10),
            ]),
        ]),
        ("Press the pistons in", "Flush with the body, within 0.2 mm", [
            ("Piston is tilted", [_DRAG], [
                ("Machine", "Worn guide in the press", "Guide changed every 6 months", 3, "Press force is monitored", 3),
            ]),
        ]),
    ]),
    ("40", "Bolt the halves together", [
        ("Clamp the two halves", "2 bolts at 12 ± 1 N·m", [
            ("Bolt is too loose", [_SUDDEN_LOSS, ("Bicycle maker: stops its line and sorts the stock", 8)], [
                ("Person", "One bolt tightened twice, and the other not at all", "Work instruction gives the order", 4, "The driver counts to two", 6),
                ("Machine", "The driver's torque drifts", "Driver calibrated every month", 2, "Torque wrench on 5 parts a shift", 4),
            ]),
        ]),
        ("Seal the oil channel between the halves", "1 O-ring in its seat", [
            ("O-ring is missing", [_SLOW_LOSS, _SCRAP], [
                ("Person", "It falls out when the half is turned over", "Held with grease", 3, "Leak test of every part", 2),
            ]),
        ]),
    ]),
    ("50", "Leak test", [
        ("Reject leaking calipers", "Loses under 0.5 bar in 20 s at 100 bar", [
            ("A leaking caliper is passed", [_SLOW_LOSS, ("Bicycle maker: returns the lot", 7)], [
                ("Machine", "Test valve stuck shut, so only the rig is tested", "Valve serviced every year", 2, "Known leaking part tested each shift", 4),
                ("Person", "Rejected part put with the good ones", "Red bin beside the rig", 3, "None", 9),
            ]),
        ]),
    ]),
    ("60", "Fit pads and pack", [
        ("Fit two clean pads", "Free of oil, and held by the pin", [
            ("Oil on a pad", [("Rider: weak and noisy braking from new", 7)], [
                ("Person", "Same gloves as at the leak test", "Gloves changed at this station", 4, "UV lamp on 1 part in 10", 6),
            ]),
            ("Pin has no clip", [("Rider: the pin works loose and the pads fall out", 10)], [
                ("Person", "Clip forgotten after a break", "Clips counted out for each tray", 2, "Camera checks every part", 2),
            ]),
        ]),
    ]),
]  # fmt: skip

_CHARACTERISTICS = {"Bore too large": "SC", "Bore too small": "SC", "Bolt is too loose": "CC"}
_EQUIPMENT = {"10": "Machining centre", "20": "Spray washer", "30": "Hand press", "40": "Torque driver", "50": "Leak test rig", "60": "Packing bench"}  # fmt: skip
_PLAN_COLUMNS = ("specification", "technique", "sample_size", "sample_frequency", "reaction_plan")
_HOLD = "Stop, and hold all parts since the last good check"
# The control plan, by row.
_PLAN = {
    "FM1": ("22.00 to 22.03 mm", "Air gauge", "1", "Each tool change", "Correct the offset"),
    **dict.fromkeys(("FM2", "FM3"), ("22.00 to 22.03 mm", "Air gauge", "1", "Every 20 parts", _HOLD)),
    **dict.fromkeys(("FM4", "FM5"), ("No burr", "Borescope", "1", "Every 50 parts", _HOLD)),
    "FM6": ("0.2 mm at most", "Particle count", "1", "Daily", "Wash the day's parts again"),
    "FM7": ("Bore faces down", "By eye", "All", "Each basket", "Wash the basket again"),
    **dict.fromkeys(("FM8", "FM9", "FM10", "FM15"), ("No leak", "Leak test rig", "All", "Each part", "Scrap the part")),
    "FM11": ("Mineral oil seals", "Scanner", "All", "Each bag", "Return the bag to the store"),
    "FM12": ("Flush within 0.2 mm", "Force sensor", "All", "Each part", "Scrap the part"),
    "FM13": ("2 bolts", "Driver's counter", "All", "Each part", "Loosen both, and start again"),
    "FM14": ("12 ± 1 N·m", "Torque wrench", "5", "Each shift", _HOLD),
    "FM16": ("The rig rejects it", "Known leaking part", "1", "Each shift", _HOLD),
    "FM17": ("Rejects match the rig's count", "Count", "All", "Each shift", "Test the lot again"),
    "FM18": ("No oil", "UV lamp", "1", "Every 10 parts", _HOLD),
    "FM19": ("Clip is in place", "Camera", "All", "Each part", "Fit the clip"),
}  # fmt: skip
_LINKS = {"FM9": "FM6", "FM10": "FM4"}
# What, who, in how many days, and its status.
_ACTIONS = {
    "FM6": ("Add a flow switch that stops the washer", "Maintenance", 21, "in-progress"),
    "FM7": ("Add pins to the basket, so that a body fits only one way", "Tooling", 35, "open"),
    "FM11": ("Buy the mineral oil seals in green", "Purchasing", 60, "open"),
    "FM13": ("Put the driver on an arm that knows its position", "Process engineering", 45, "open"),
    "FM17": ("Let the rig mark each good part, and check the mark", "Quality", 14, "in-progress"),
}
_DETECTING = ("FM11", "FM17")


def caliper_file(today: date) -> dict[str, Any]:
    """The project file. Its dates follow `today`, so that no action starts overdue."""
    rows: list[dict[str, Any]] = []
    for number, step, functions in _STEPS:
        of_step = {"step_number": number, "step": step, "step_group": f"s{len(rows)}"}
        of_step["equipment"] = _EQUIPMENT[number]
        of_step["step_type"] = "inspection" if step == "Leak test" else "operation"
        for function, requirement, modes in functions:
            of_function = {"function": function, "requirement": requirement}
            of_function["function_group"] = f"f{len(rows)}"
            for name, effects, causes in modes:
                shared = of_step | of_function | {"name": name, "mode_group": f"m{len(rows)}"}
                shared["effects"] = [{"text": text, "severity": level} for text, level in effects]
                shared["special_characteristic"] = _CHARACTERISTICS.get(name, "")
                for cause in causes:
                    rows.append(shared | _cause(f"FM{len(rows) + 1}", cause, today))
    return {
        "format": FORMAT,
        "version": VERSION,
        "name": "Bicycle brake caliper (process FMEA)",
        "description": "An invented example: machining and assembly of a hydraulic brake caliper.",
        "header": {
            "number": "PFMEA-0042",
            "subject": "Caliper line 2",
            "item": "Two-piston caliper C22",
            "company": "Example Brakes",
            "location": "Plant 1",
            "customer": "Example Bicycles",
            "responsibility": "Process engineering",
            "team": "Process engineering, quality, maintenance, line operators",
            "start_date": (today - timedelta(days=30)).isoformat(),
            "revision_date": today.isoformat(),
            "confidentiality": "Business use",
            "phase": "Production",
            "plan_number": "CP-0042",
            "part_number": "C22-100, level B",
        },
        **STUDIES["pfmea"].set_up(),
        "experts": [{"code": "TEAM", "name": "Team"}],
        "failure_modes": rows,
    }


def _cause(code: str, cause: tuple[Any, ...], today: date) -> dict[str, Any]:
    element, text, prevention, occurrence, detection_control, detection = cause
    row = {
        "code": code,
        "work_element": element,
        "cause": text,
        "prevention_controls": prevention,
        "detection_controls": detection_control,
        **dict(zip(_PLAN_COLUMNS, _PLAN[code], strict=True)),
        "lower_mode": _LINKS.get(code, ""),
        "ratings": {"TEAM": {"O": occurrence, "D": detection}},
    }
    if code in _ACTIONS:
        what, owner, days, status = _ACTIONS[code]
        due = (today + timedelta(days=days)).isoformat()
        kind = "detection" if code in _DETECTING else "prevention"
        row["actions"] = [
            {"what": what, "kind": kind, "owner": owner, "due": due, "status": status}
        ]
    return row
