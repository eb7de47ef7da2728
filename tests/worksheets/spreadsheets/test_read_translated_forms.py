"""The two automotive forms in other languages: every column, and the rows that are no risks."""

import re

import pytest

from tests.worksheets.spreadsheets.sheets import HEADER, NAMES, ROWS, SOD, levels, names, read

VDA_ROLES = """
    note item step work_element item_function function process_characteristic effect ratingS mode
    cause prevention_controls ratingO detection_controls ratingD note special_characteristic
    action action owner due status taken done revisedS revisedO revisedD
"""
VDA = {
    "de": """
        Historie / Änderungsfreigabe |
        1. Prozesselement System, Teilsystem, Bauteil oder Name des Prozesses |
        2. Prozessschritt Stationsnummer und Name des Fokuselements |
        3. Prozessursachenelement 4M-Typ | 1. Funktion des Prozesselements |
        2. Funktion des Prozessschritts und Produktmerkmal |
        3. Funktion des Prozessursachenelements und Prozessmerkmal | 1. Fehlerfolgen (FF) |
        Bedeutung (B) der FF | 2. Fehlerart (FA) des Prozessschritts |
        3. Fehlerursache (FU) des Ursachenelements | Vorhandene Vermeidungsmaßnahmen (VM) für FU |
        Auftreten (A) der FU | Vorhandene Entdeckungsmaßnahmen (EM) für FU oder FA |
        Entdeckung (E) der FU/FA | PFMEA AP | Besondere Merkmale | Vermeidungsmaßnahme |
        Entdeckungsmaßnahme | Name des Verantwortlichen | Geplantes Fertigstellungsdatum |
        Status | Ergriffene Maßnahme mit Nachweis | Fertigstellungsdatum | Bedeutung (B) |
        Auftreten (A) | Entdeckung (E)
    """,
    "ja": """
        履歴／変更承認 | 1.プロセスアイテム | 2.プロセスステップ | 3.プロセス作業要素 4M |
        1.プロセスアイテムの機能 | 2.プロセスステップの機能及び製品特性 |
        3.プロセス作業要素の機能及び工程特性 | 1.故障影響（FE） | FEの厳しさ（S） |
        2.故障モード（FM） | 3.故障原因（FC） | FCの現行の予防管理（PC） | FCの発生頻度（O） |
        FC又はFMの現行の検出管理（DC） | FC/FMの検出（D） | AP | 特殊特性 | 予防処置 | 検出処置 |
        責任者名 | 完了目標日 | ステータス | 実施した処置と証拠 | 完了日 | 厳しさ（S） |
        発生頻度（O） | 検出（D）
    """,
    "ko": """
        이력/변경 승인 | 1. 공정 항목 | 2. 공정 단계 | 3. 공정 작업요소 4M | 1. 공정 항목의 기능 |
        2. 공정 단계의 기능 및 제품특성 | 3. 작업요소의 기능 및 공정특성 | 1. 고장영향(FE) |
        심각도(S) | 2. 고장형태(FM) | 3. 고장원인(FC) | 현재 예방관리(PC) | 발생도(O) |
        현재 검출관리(DC) | 검출도(D) | AP | 특별특성 | 예방관리 개선 | 검출관리 개선 |
        책임자 성명 | 목표 완료일자 | 상태 | 개선결과 근거 | 완료일자 | 심각도 | 발생도 | 검출도
    """,
    "es": """
        Historial / Autorización de cambio | 1. Ítem del proceso | 2. Paso del proceso |
        3. Elemento de trabajo del proceso | 1. Función del ítem del proceso |
        2. Función del paso del proceso y característica del producto |
        3. Función del elemento de trabajo y característica del proceso |
        1. Efectos de la falla (EF) | Severidad (S) del EF | 2. Modo de falla (MF) |
        3. Causa de la falla (CF) | Control actual de prevención (CP) | Ocurrencia (O) de la CF |
        Controles actuales de detección (CD) | Detección (D) de CF/MF | PA |
        Características especiales | Acción de prevención | Acción de detección |
        Nombre del responsable | Fecha meta de terminación | Estatus |
        Acción tomada con evidencia | Fecha de terminación | Severidad (S) | Ocurrencia (O) |
        Detección (D)
    """,
    "it": """
        Storico / Autorizzazione modifiche | 1. Oggetto del processo | 2. Fase del processo |
        3. Elemento di lavoro 4M | 1. Funzione dell'oggetto del processo |
        2. Funzione della fase e caratteristica di prodotto |
        3. Funzione dell'elemento di lavoro e caratteristica di processo | 1. Effetti del guasto |
        Gravità (S) | 2. Modo di guasto | 3. Causa del guasto | Controlli attuali di prevenzione |
        Probabilità (O) | Controlli attuali di rilevazione | Rilevabilità (D) | AP |
        Caratteristiche speciali | Azione di prevenzione | Azione di rilevazione | Responsabile |
        Data prevista di completamento | Stato | Azioni intraprese con evidenza |
        Data di completamento | Gravità (S) | Probabilità (O) | Rilevabilità (D)
    """,
    "pl": """
        Historia / Autoryzacja zmian | 1. Pozycja procesu | 2. Krok procesu |
        3. Element pracy 4M | 1. Funkcja pozycji procesu |
        2. Funkcja kroku procesu i charakterystyka wyrobu |
        3. Funkcja elementu pracy i charakterystyka procesu | 1. Skutki błędu | Znaczenie (S) |
        2. Rodzaj błędu | 3. Przyczyna błędu | Obecne działania zapobiegawcze |
        Ryzyko wystąpienia (O) | Obecne działania wykrywające | Wykrywalność (D) | AP |
        Charakterystyki specjalne | Działanie zapobiegawcze | Działanie wykrywające |
        Osoba odpowiedzialna | Planowana data zakończenia | Status | Podjęte działania |
        Data zakończenia | Znaczenie (S) | Występowanie (O) | Wykrywalność (D)
    """,
    "tr": """
        Tarihçe / Değişiklik yetkisi | 1. Proses öğesi | 2. Proses adımı |
        3. Proses iş elemanı 4M | 1. Proses öğesinin fonksiyonu |
        2. Proses adımının fonksiyonu ve ürün karakteristiği |
        3. İş elemanının fonksiyonu ve proses karakteristiği | 1. Hata etkileri | Şiddet (S) |
        2. Hata türü | 3. Hata nedeni | Mevcut önleme kontrolleri | Olasılık (O) |
        Mevcut tespit kontrolleri | Tespit (D) | AP | Özel karakteristikler | Önleme aksiyonu |
        Tespit aksiyonu | Sorumlu kişi | Hedef tamamlanma tarihi | Durum | Alınan aksiyon |
        Tamamlanma tarihi | Şiddet (S) | Olasılık (O) | Tespit (D)
    """,
}
AIAG_ROLES = """
    step function requirement mode effect ratingS special_characteristic cause prevention_controls
    ratingO detection_controls ratingD rpn action owner due taken done revisedS revisedO revisedD
"""
AIAG = {
    "nl": """
        Processtap | Functie | Eis | Mogelijke faalwijze | Mogelijk gevolg | Ernst |
        Classificatie | Mogelijke oorzaak | Huidige preventieve maatregelen | Kans |
        Huidige detectiemaatregelen | Detectie | RPN | Aanbevolen actie | Verantwoordelijke |
        Streefdatum | Genomen actie | Datum gereed | Ernst | Kans | Detectie
    """,
    "sv": """
        Processteg | Funktion | Krav | Möjligt felsätt | Feleffekt | Allvarlighetsgrad |
        Klassificering | Felorsak | Nuvarande förebyggande åtgärder | Felsannolikhet |
        Nuvarande kontroll för upptäckt | Upptäcktssannolikhet | Risktal | Rekommenderad åtgärd |
        Ansvarig | Klart senast | Genomförd åtgärd | Slutförd datum | Allvarlighetsgrad |
        Felsannolikhet | Upptäcktssannolikhet
    """,
    "no": """
        Prosesstrinn | Funksjon | Krav | Feilmodus | Feileffekt | Alvorlighetsgrad |
        Klassifisering | Feilårsak | Eksisterende forebyggende tiltak | Sannsynlighet |
        Eksisterende deteksjon | Oppdagbarhet | RPN | Anbefalte tiltak | Ansvarlig | Frist |
        Gjennomførte tiltak | Fullført dato | Alvorlighetsgrad | Sannsynlighet | Oppdagbarhet
    """,
    "da": """
        Procestrin | Funktion | Krav | Mulig fejltype | Fejlens effekt | Alvorlighed |
        Klassifikation | Mulig årsag | Nuværende forebyggelse | Hyppighed |
        Nuværende kontrol til opdagelse | Opdagelse | RPN | Anbefalet handling | Ansvarlig |
        Deadline | Udførte handlinger | Afsluttet dato | Alvorlighed | Hyppighed | Opdagelse
    """,
    "fi": """
        Prosessin vaihe | Toiminto | Vaatimus | Mahdollinen vikatyyppi | Vian vaikutus |
        Vakavuus | Luokitus | Vian syy | Nykyinen ehkäisy | Esiintymistodennäköisyys |
        Nykyinen havaitseminen | Löydettävyys | Riskiluku | Suositellut toimenpiteet |
        Vastuuhenkilö | Määräaika | Tehdyt toimenpiteet | Valmistumispäivä | Vakavuus |
        Esiintymistodennäköisyys | Löydettävyys
    """,
    "id": """
        Langkah proses | Fungsi | Persyaratan | Potensi mode kegagalan | Potensi efek kegagalan |
        Tingkat keparahan | Klasifikasi | Potensi penyebab | Kontrol pencegahan saat ini |
        Tingkat kejadian | Kontrol deteksi saat ini | Tingkat deteksi | RPN |
        Tindakan yang direkomendasikan | Penanggung jawab | Target penyelesaian |
        Tindakan yang diambil | Tanggal selesai | Tingkat keparahan | Tingkat kejadian |
        Tingkat deteksi
    """,
    "pl": """
        Krok procesu | Funkcja | Wymagania | Potencjalna wada | Potencjalne skutki wady |
        Znaczenie (Z) | Klasyfikacja | Potencjalne przyczyny wady |
        Stosowane środki zapobiegawcze | Ryzyko wystąpienia (R) | Stosowane metody wykrywania |
        Możliwość wykrycia (W) | WPR | Zalecane działania | Odpowiedzialny | Termin realizacji |
        Podjęte działania | Data wykonania | Znaczenie (Z) | Ryzyko wystąpienia (R) |
        Możliwość wykrycia (W)
    """,
    "it": """
        Fase del processo | Funzione | Requisiti | Potenziale modo di guasto |
        Potenziali effetti | Gravità | Classificazione | Potenziali cause |
        Controlli attuali di prevenzione | Probabilità | Controlli attuali di individuazione |
        Rilevabilità | IPR | Azioni raccomandate | Responsabile | Data obiettivo |
        Azioni intraprese | Data effettiva | Gravità | Probabilità | Rilevabilità
    """,
    "tr": """
        Proses adımı | Fonksiyon | Gereklilik | Potansiyel hata türü |
        Hatanın potansiyel etkileri | Şiddet | Sınıf | Hatanın potansiyel nedenleri |
        Mevcut proses kontrolleri önleme | Olasılık | Mevcut proses kontrolleri saptama |
        Saptanabilirlik | RÖS | Önerilen faaliyetler | Sorumlu | Termin |
        Gerçekleşen faaliyetler | Gerçekleşme tarihi | Şiddet | Olasılık | Saptanabilirlik
    """,
    "ja": """
        工程名 | 機能 | 要求事項 | 潜在的故障モード | 潜在的故障影響 | 厳しさ | 分類 |
        潜在的故障原因 | 現行の工程管理 予防 | 発生頻度 | 現行の工程管理 検出 | 検出可能性 | RPN |
        推奨処置 | 責任者 | 目標完了日 | 取られた処置 | 完了日 | 厳しさ | 発生頻度 | 検出可能性
    """,
    "ko": """
        공정명 | 기능 | 요구사항 | 잠재적 고장형태 | 고장의 잠재적 영향 | 심각도 | 분류 |
        고장의 잠재적 원인 | 현 공정관리 예방 | 발생도 | 현 공정관리 검출 | 검출도 | RPN |
        권고 조치사항 | 책임자 | 목표 완료예정일 | 취해진 조치 | 완료일 | 심각도 | 발생도 |
        검출도
    """,
}


def filled(headings, roles):
    def cell(role, n):
        s, o, d = 7 + n, 2 + n, 5 - n
        numbers = {"ratingS": s, "ratingO": o, "ratingD": d, "rpn": s * o * d}
        numbers |= {"revisedS": s, "revisedO": 1 + n % 2, "revisedD": 2}
        texts = {"due": f"2026-03-1{n}", "done": f"2026-04-1{n}", "status": "Open"}
        return (numbers | texts | {"special_characteristic": "SC"}).get(role, f"Text {'xyz'[n]}")

    header = [heading.strip() for heading in headings.split("|")]
    return [header, *([cell(role, n) for role in roles.split()] for n in range(3))]


def assert_roles(headings, roles):
    reading = read(filled(headings, roles))
    assert [column.role + column.factor for column in reading.layout.columns] == roles.split()
    assert levels(reading) == [(7, 2, 5), (8, 3, 4), (9, 4, 3)]


@pytest.mark.parametrize("headings", AIAG.values(), ids=AIAG)
def test_the_aiag_form(headings):
    assert_roles(headings, AIAG_ROLES)


@pytest.mark.parametrize("headings", VDA.values(), ids=VDA)
def test_the_aiag_vda_form(headings):
    assert_roles(headings, VDA_ROLES)


@pytest.mark.parametrize("language", ["ja", "ko", "es", "it", "pl", "tr"])
def test_the_aiag_vda_form_without_its_numbers(language):
    assert_roles(re.sub(r"[123]\.", "", VDA[language]), VDA_ROLES)


def test_the_numbers_alone_give_the_structure():
    assert_roles(re.sub(r"([123]\.)[^|]+", r"\1 Xyz ", VDA["es"]), VDA_ROLES)


def test_the_history_of_a_row_is_no_action():
    rows = filled(VDA["es"], VDA_ROLES)
    rows[0][0] = "Continuous improvement History / Change Authorization"
    assert read(rows).layout.columns[0].role == "note"


def test_a_class_before_the_failure_modes_is_no_special_characteristic():
    reading = read("""
        分類 | 故障モード | S | O | D
        機械部品 | 漏れ | 7 | 3 | 4
        電気部品 | 断線 | 8 | 2 | 5
    """)
    assert names(reading) == ["漏れ", "断線"]
    assert [row.special_characteristic for row in reading.project().failure_modes] == ["", ""]


@pytest.mark.parametrize(
    "label", ["Razem", "Totaal", "Summa", "I alt", "Yhteensä", "Ortalama", "Jumlah", "평균", "合計"]
)
def test_a_total_is_not_ranked(label):
    assert levels(read([HEADER, *ROWS, [label, None, 7, None, 4, 4, 85]])) == SOD


@pytest.mark.parametrize(
    "footer",
    [
        "Halaman 1 dari 2",
        "1 / 2 페이지",
        "第1页 共2页",
        "- 1 -",
        "(continued)",
        "Printed on 1/3/2031",
    ],
)
def test_the_foot_of_a_page_is_no_failure_mode(footer):
    assert names(read([HEADER, *ROWS[:2], [footer], HEADER, ROWS[2]])) == NAMES


@pytest.mark.parametrize("name", ["Confidential data leaks", "Page 2 is missing", "Printed askew"])
def test_a_failure_mode_may_have_the_words_of_a_footer(name):
    assert names(read([HEADER, *ROWS[:2], [name], ROWS[2]]))[2] == name


@pytest.mark.parametrize("ditto", ["dto.", "come sopra", "j.w.", "zie boven", "se ovan", "상동"])
def test_as_above(ditto):
    reading = read([HEADER, ROWS[0], [ditto, ditto, 7, "Heat", 5, 2, 70]])
    assert names(reading) == [NAMES[0]] * 2
