"""The headers of whole forms, with their groups and several rows."""

from tests.worksheets.spreadsheets.sheets import (
    NAMES,
    SOD,
    grid,
    levels,
    names,
    read,
)

# Without an RPN, only the headings can tell. Each is a failure mode, then the order of S, O, D.


def test_the_aiag_vda_form():
    rows = grid("""
        Process Failure Mode and Effects Analysis (PFMEA)
        Company name: | Example | | Subject: | Pump | | PFMEA ID number: | 12

        STRUCTURE ANALYSIS (STEP 2) | | FAILURE ANALYSIS (STEP 4) | | | | RISK ANALYSIS (STEP 5) | | | | | OPTIMIZATION (STEP 6)
        1. Process Item | 2. Process Step | 1. Failure Effects (FE) | Severity (S) of FE | 2. Failure Mode (FM) of the Process Step | 3. Failure Cause (FC) of the Work Element | Current Prevention Control (PC) of FC | Occurrence (O) of FC | Current Detection Controls (DC) of FC or FM | Detection (D) of FC/FM | PFMEA AP | Prevention Action | Detection Action | Status | Severity (S) | Occurrence (O) | Detection (D) | PFMEA AP
        Line 1 | Press | Oil loss | 7 | Seal leaks | Wear | Jig | 3 | Leak test | 4 | M | New jig | Camera | Open | 7 | 2 | 2 | L
        Line 1 | Turn | Pump stops | 9 | Shaft breaks | Fatigue | None | 2 | None | 6 | H
        | | | 1 | | | | 1 | | 1 | L
        """)  # noqa: E501
    reading = read(rows)
    assert (names(reading), levels(reading)) == (NAMES[:2], SOD[:2])
    mode = reading.project().failure_modes[0]
    assert ([a.what for a in mode.actions], mode.revised["D"]) == (["New jig", "Camera"], "2")


def test_the_classic_form_with_letters_down_and_words_across_rows():
    reading = read("""
        Item | | | | C | | O | Current | Current | D | | | Action Results
        | Potential | Potential | S | l | Potential Cause(s)/ | c | Design | Design | e | R. | Recommended | Actions | S | O | D | R.
        | Failure | Effect(s) of | e | a | Mechanism(s) | c | Controls | Controls | t | P. | Action(s) | Taken | e | c | e | P.
        Function | Mode | Failure | v | s | of Failure | u | Prevention | Detection | e | N. | | | v | c | t | N.
        | | | | s | | r | | | c
        Seal | Seal leaks | Oil loss | 7 | | Wear | 3 | Jig | Test | 4 | 84 | New seal | Done | 7 | 1 | 2 | 14
        Shaft | Shaft breaks | Pump stops | 9 | CC | Fatigue | 2 | Jig | Test | 6 | 108
        """)  # noqa: E501
    assert (names(reading), levels(reading)) == (NAMES[:2], SOD[:2])
    assert reading.project().failure_modes[0].revised == {"S": "7", "O": "1", "D": "2"}


def test_a_german_form_whose_ratings_follow_its_texts():
    rows = grid("""
        Prozess-FMEA | | | Teil: | Pumpe
        Merkmal | Potentieller | Potentielle | Potentielle | Derzeitiger Zustand | | | | | Empfohlene | Verbesserter Zustand
        | Fehler | Folgen | Ursachen | Prüfmaßnahmen | Auftreten | Bedeutung | Entdeckung | RPZ | Maßnahmen | Auftreten | Bedeutung | Entdeckung | RPZ
        Dichtung | Seal leaks | Ölverlust | Verschleiß | Sicht | 3 | 7 | 4 | 84 | Neu | 1 | 7 | 2 | 14
        Welle | Shaft breaks | Stillstand | Ermüdung | keine | 2 | 9 | 6 | 108 | | | | | 0
        """)  # noqa: E501
    reading = read(rows)
    assert (names(reading), levels(reading)) == (NAMES[:2], SOD[:2])


def test_a_chinese_form_of_four_header_rows():
    rows = grid("""
        过程潜在失效模式及后果分析
        项目名称：水泵 | | | 编制：质量部
        过程 | 潜在 | 潜在 | 严 | 潜在失效 | 频 | 现行过程控制 | | 探 | 风险 | 建议 | 措施结果
        功能 | 失效 | 失效 | 重 | 起因/机理 | 度 | 预防 | 探测 | 测 | 顺序 | 措施 | S | O | D
        要求 | 模式 | 后果 | 度 | | 数 | | | 度 | 数
        | | | S | | O | | | D | RPN
        压装 | Seal leaks | 漏油 | 7 | 磨损 | 3 | 工装 | 目视 | 4 | 84 | 更换 | 7 | 1 | 2
        车削 | Shaft breaks | 停机 | 9 | 疲劳 | 2 | 无 | 抽检 | 6 | 108
        """)
    reading = read(rows)
    assert (names(reading), levels(reading)) == (NAMES[:2], SOD[:2])
