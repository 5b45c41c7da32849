import numpy as np
import pytest
from pytest import approx
from reference import circle

from arcpath import LevelError

POINTS = [[0, 0.5], [1234.5, -2], [3000, 7.25]]


@pytest.fixture
def table(load_text):
    return lambda text, **options: load_text("t.csv", text, **options).to_dict()["paths"]["t"]


@pytest.mark.parametrize(
    "text",
    [
        "x,y\n0,0.5\n1234.5,-2\n3000,7.25",
        "0,0.5\r1234.5,-2\r3e3,7.25\r",
        "# surveyed, 2026\n# x_m, y_m\n0, .5\n# halfway\n1234.5, -2\n\n3000, 7.25\n",
        "Lap 1 of 2,,\n,,\nY (m),X (m),\n0.5,0,\n,,\n-2,1234.5,\n7.25,3000,\n",
        "sep=;\nX;Y\n0;0,5\n1.234,5;\u22122\n3 000;7,25\n",
        "Track survey\npos_x\tpos_y\nm\tm\n0\t0,5\n1234,5\t-2\n3000\t7,25\n",
        "  x      y\n  0    0.5\n1234.5  -2\n 3000  +7.25\n",
        "0 0,5\n1234,5 -2\n3000 7,25\n",
        '"Easting","Northing"\n"0","0.5"\n"1,234.5","-2"\n"3,000","7.25"\n',
        "Survey of 12 May 2024\nx y\n0 0.5\n1234.5 -2\n3000 7.25",
        "Origin,500,200\nx,y\n0,0.5\n1234.5,-2\n3000,7.25",
        "# x y\n0,0.5\n1234.5,-2\n3000,7.25",
    ],
)
@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "utf-32"])
def test_tables_as_people_save_them(table, text, encoding):
    assert table(text.encode(encoding)) == {"kind": "natural", "points": POINTS}


def test_legacy_code_pages(table):
    assert table("Höhenzug\nx;y\n0;0\n1;1".encode("cp1252"))["points"] == [[0, 0], [1, 1]]
    russian = "x;y;вес\n0;0;1\n1;1;2".encode("cp1251")
    assert list(table(russian, encoding="cp1251")["channels"]) == ["вес"]
    with pytest.warns(UserWarning, match="read as Windows-1252"):
        table(russian)


def test_other_columns(table):
    found = table("s,x,y,z,w_tr_left_m,Banking (deg),note\n0,0,0,0,2,90,start\n5,3,0,4,3,0,\n")
    assert (found["points"], found["up"]) == ([[0, 0, 0], [3, 0, 4]], [0, 0, 1])
    assert found["channels"] == {"s": [0, 5], "width_left": [2, 3]}
    assert found["roll"] == approx([np.pi / 2, 0])
    assert found["properties"] == {"columns": {"note": ["start", ""]}}


def test_a_column_with_gaps_is_kept_as_text_with_a_warning(table):
    with pytest.warns(UserWarning, match="'speed' is not all numbers"):
        found = table("y,# x,speed,roll_rad\nm,m,m/s,m\n0,0,,1\n1,2,5,1\n")
    assert (found["properties"], found["roll"]) == ({"columns": {"speed": ["", "5"]}}, [1, 1])


def test_options(table):
    found = table(
        "1,5,6,2\n2,7,8,3\n", columns=["", "x", "y", "width"], kind="polyline", closed=True
    )
    assert found == {
        "kind": "polyline",
        "closed": True,
        "points": [[5, 6], [7, 8]],
        "channels": {"width": [2, 3]},
    }
    assert table("x,y,z\n1,2,3\n4,5,6", columns={"y": "z", "z": 1})["points"] == [
        [1, 3, 2],
        [4, 6, 5],
    ]
    assert table("a,b\n1,2\n4,5", columns={"x": "b", "y": "a"})["points"] == [[2, 1], [5, 4]]
    assert table("x\ty\n1,234\t0\n0\t0", decimal=".")["points"][0] == [1234, 0]


@pytest.mark.parametrize(
    ("count", "turn", "closed"),
    [(20, 19 / 20, True), (19, 18 / 19, False), (20, 0.92, False), (5, 1, True)],
)
def test_when_a_table_is_a_loop(table, count, turn, closed):
    rows = np.transpose(circle(9)(np.linspace(0, 2 * np.pi * turn, count))).round(9)
    assert table("\n".join(f"{x},{y}" for x, y in rows)).get("closed", False) == closed


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "no line holds two numbers"),
        ("a,b\n1,2\n3,4", "no x and y columns; found 'a', 'b'"),
        ("lat,lon\n1,2\n3,4", "project latitude and longitude"),
        ("1,2,3,4\n5,6,7,8", "4 columns with no headings"),
        ("1,5,5\n2,6,7\n3,8,8", "3 columns with no headings"),
        ("x,x_m,y\n1,2,3\n4,5,6", "both 'x' and 'x_m' could be x"),
        ("x_m,y_ft\n1,2\n4,5", "different units"),
        ("x,y\n1,2\n3,oops\n5,6", r"line 3: column 2 \(y\): 'oops' is not a finite number"),
        ("x,y\n#DIV/0!,2\n3,4\n5,6", "line 2: .*'#DIV/0!'"),
        ("x,y\nm,ft\n1,2\n4,5", "different units"),
        ('x,y,n\n0,0,a\n1,0,"b\n2,0,c\n3,0,d', "line 3: .*quotation mark left open"),
        ("x;y\n950;0\n1.200;40", "line 3: the point in 1.200 could mark"),
        ("5,\n0,0\n1,0", "line 1: .*empty"),
        ("1,oops\n3,4\n5,6", "line 1: .*'oops'"),
        ("x,y\n1,2\n3\n5,6", "line 3: .*empty"),
        ("x,y\n1,2\n3,nan\n5,6", "line 3: .*'nan'"),
        ("x,y\n1,2\n3,4,5\n5,6", "line 3 has 3 cells"),
        ("x,y,k\n1,2,3\n3,4,5\n5,6,7o", "line 4: .*'7o'"),
        ("x\ty\n1,234\t0\n0\t0", "line 2: the comma in 1,234 could mark"),
        ("x;y\n1,5;0\n2.5;0", "two decimal marks"),
        ("x,y,roll\n0,0,20\n1,1,0", "degrees or radians"),
    ],
)
def test_faults_and_ambiguities(table, text, message):
    with pytest.raises(LevelError, match=message):
        table(text)


def test_a_large_table_loads_and_saves(tmp_path, load_text):
    level = load_text(
        "t.csv", "x,y,width\n" + "".join(f"{k / 4},{k % 7 / 99},7.5\n" for k in range(100_000))
    )
    level.save(tmp_path / "t.toml")
    assert (
        (tmp_path / "t.toml").read_text().count("],\n")
        == len(level.paths["t"].point_distances)
        == 100_000
    )


def test_rows_that_read_as_comments_are_reported(table):
    with pytest.warns(UserWarning, match="1 comment lines look like rows, from line 3"):
        assert len(table("name,x,y\nstart,0,0\n#1,10,20\nend,90,45")["points"]) == 2
