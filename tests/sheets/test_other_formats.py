import io
import zipfile
from pathlib import Path

import pytest

import supplysync
from tests.sheets.test_reading import BUYERS, CLEAN, SETTINGS, read, read_one

SPACES = " ".join(f'xmlns:{n}="urn:oasis:names:tc:opendocument:xmlns:{n}:1.0"' for n in ("office", "table", "text"))
RUSSIAN = "Магазин Северный, Пекарня на Тверской, Склад Москва"


def ods(**odd_cells):
    def cell(text):
        is_number = text.replace(".", "").isdigit()
        kind = odd_cells.get(f"n{text}") or (f'office:value-type="float" office:value="{text}"' if is_number else "")
        shown = "#N/A" if "formula" in kind else text
        return f"<table:table-cell {kind}><text:p>{shown}</text:p></table:table-cell>"

    def table(name, text):
        edge = '<table:table-cell table:number-columns-repeated="16000"/>'
        rows = (f"<table:table-row>{''.join(map(cell, r.split(',')))}{edge}</table:table-row>" for r in text.split())
        end = f'<table:table-row table:number-rows-repeated="1000000">{edge}</table:table-row>'
        return f'<table:table table:name="{name}">{"".join(rows)}{end}</table:table>'

    with zipfile.ZipFile(content := io.BytesIO(), "w") as archive:
        archive.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
        archive.writestr("content.xml", f"<all {SPACES}>{table('settings', SETTINGS)}{table('buyers', BUYERS)}</all>")
    return content.getvalue()


def test_ods_and_xls_give_the_same_problem():
    assert read_one(ods(), "p.ods") == (CLEAN, [])
    assert read_one(Path(__file__).with_name("buyers.xls").read_bytes(), "p.xls") == (CLEAN, [])


@pytest.mark.parametrize(
    ("cell", "message"),
    [('office:value-type="percentage" office:value="0.2"', "percentage 20%"), ('table:formula="NA()"', "error #N/A")],
)
def test_an_ods_keeps_percentages_and_errors(cell, message):
    with pytest.raises(supplysync.InvalidInput, match=f"row 3, column C.*{message}"):
        read_one(ods(n36=cell), "p.ods")


@pytest.mark.parametrize(
    ("codec", "text"),
    [
        ("cp1251", RUSSIAN),
        ("koi8-r", RUSSIAN),
        ("cp866", RUSSIAN),
        ("cp932", "東京支店 さくらパン株式会社 大阪倉庫"),
        ("gb18030", "北京朝阳仓库 上海浦东新区商店 深圳市中心"),
        *[
            ("cp1252", text)
            for text in (
                "Müller",
                "CAFÉ",
                "MÜSLI",
                "L\u2019Étoile",
                "Peña",
                "Café Noir",
                "São João",
                "Søren",
                "5 €",
                "£",
                "m³",
            )
        ],
        ("cp1251", "ПЯТЁРОЧКА"),
        ("cp950", "台北市中山分店 高雄食品有限公司 新竹倉庫"),
        ("cp1253", "Κατάστημα Αθήνας, Αποθήκη Θεσσαλονίκης, Φούρνος Πάτρας"),
        ("cp1255", "מחסן תל אביב, מאפיית ירושלים, חנות חיפה"),
        ("cp1256", "مستودع القاهرة مخبز الرياض متجر دبي"),
        ("cp874", "คลังสินค้ากรุงเทพ ร้านเชียงใหม่"),
        ("cp949", "서울 강남지점 부산 해운대 물류센터 대전 한빛상회 인천공항"),
    ],
)
def test_a_code_page_is_detected_aloud(codec, text):
    problem, (warning,) = read(settings=SETTINGS, buyers=BUYERS.replace("Café", f'"{text}"').encode(codec))
    assert (problem.buyers[1].id, "name its encoding" in warning) == (text, True)


def test_a_long_column_of_pounds_is_western():
    rows = "".join(f"B{number},1,£{number}.15,1,1\n" for number in range(500))
    problem, _ = read(
        settings=SETTINGS, buyers=f"id,demand_rate,order_cost,holding_cost,shipment_cost\n{rows}".encode("cp1252")
    )
    assert problem.buyers[7].order_cost == 7.15
