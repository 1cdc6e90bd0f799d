import codecs
import gzip

import pytest

from pushout.runtime.errors import InputError, PushoutWarning

pytestmark = pytest.mark.filterwarnings("error::pushout.runtime.errors.PushoutWarning")

CLEAN = "step,port,count\n0,2,5\n0,10,1200\n7,2,1\n"
ROWS = [(0, 2, 5), (0, 10, 1200), (7, 2, 1)]


def rows(trace):
    ports = [trace.names[index] for index in trace.port]
    return list(zip(trace.step.tolist(), ports, trace.count.tolist(), strict=True))


SAVED = {
    "clean": CLEAN,
    "byte-order mark": codecs.BOM_UTF8 + CLEAN.encode(),
    **{name: CLEAN.encode(name) for name in ("utf-16", "utf-16-be", "utf-16-le", "utf-32")},
    "code page": f"Журнал портов\n{CLEAN}".encode("cp1251"),
    "gzip": gzip.compress(CLEAN.encode("utf-16")),
    **{repr(end): CLEAN.replace("\n", end) for end in ("\r\n", "\r", "\r\r\n", "\n\n", ",\n")},
    **{repr(gap): CLEAN.replace(",", gap) for gap in (";", "\t", "|", " ", " \t  ", " , ")},
    "no final line end": CLEAN.strip(),
    "capitals": CLEAN.upper(),
    "title": f"Steps and ports, run 7\n,,\n\n{CLEAN}",
    "metadata": f"ports,16\nseed,1\n{CLEAN}",
    "comments": f"# step, port: see below\n{CLEAN}# the end, at 7\n",
    "commented header": "# " + CLEAN.replace(",", " "),
    "separator hint": "sep=;\n" + CLEAN.replace(",", ";"),
    "empty rows": CLEAN.replace("\n7", "\n,,\n  \n7") + ",,\n",
    "repeated header": CLEAN.replace("\n7", "\n\ufeffStep,Port,Count\n7"),
    "markdown": "| step | port | count |\n|---|---|---|\n|0|2|5|\n|0|10|1200|\n|7|2|1|\n",
    "fence": f"```csv\n{CLEAN}```\n",
    "colours": CLEAN.replace("step", "\x1b[1mstep\x1b[0m"),
    "unsorted": "step,port,count\n7,2,1\n0,2,5\n0,10,1200\n",
    "other names": "Packets,Output Port,Time Slot\n5,2,0\n1200,10,0\n1,2,7\n",
    "time for step": CLEAN.replace("step", "t"),
    "pandas index": ",step,port,count\n0,0,2,5\n1,0,10,1200\n2,7,2,1\n",
    "floats": "step,port,count\n0.0,2.0,5.0\n0,010,1.2e3\n7.000000000000000000e+00,2,1\n",
    "thousands": CLEAN.replace("1200", '"1,200"'),
    "german": "step;port;count\n0;2;5,0\n0;10;1.200\n7;2;1\n",
    "thin space": CLEAN.replace("1200", "1\u202f200"),
    "remarks": 'step,port,count,note\n0,2,5,"a, ""b""\n\nc"\n0,10,1200\n7,2,1,"stray\n',
}


@pytest.mark.parametrize("name", SAVED)
def test_files_as_people_save_them(table, name):
    assert rows(table(SAVED[name])) == ROWS


@pytest.mark.parametrize(
    ("content", "note"),
    [
        (CLEAN.partition("\n")[2], "no header; read as step, port, count"),
        ("A title\n" + CLEAN.partition("\n")[2].replace(",", "\t"), "no header"),
        (CLEAN + "Total,,1206\n", "line 5: a row of totals"),
        ("port,step,count\n2,0,5\n10,0,1200\n2,7,1\nTotal,7,1206\n", "a row of totals"),
    ],
)
def test_what_is_assumed_is_said(table, content, note):
    with pytest.warns(PushoutWarning, match=note):
        assert rows(table(content)) == ROWS


def test_count_defaults_to_one_but_a_misspelt_one_is_pointed_out(table):
    assert rows(table("step,port\n3,b\n3,a\n")) == [(3, "b", 1), (3, "a", 1)]
    with pytest.warns(PushoutWarning, match="--columns count=3"):
        table(CLEAN.replace("count", "cuont"))
    assert rows(table(CLEAN.replace("count", "cuont"), columns="count=3")) == ROWS


def test_ports_keep_numeric_order_or_else_first_appearance(table):
    assert table("step,port\n0,1000000000\n0,9\n").names == (9, 10**9)
    assert table("step,port\n0,Eth1/2\n0,9\n1,'=a\n2,=a\n").names == ("Eth1/2", "9", "=a")
    with pytest.warns(PushoutWarning, match='not in UTF-8.* if "æ" looks wrong'):
        assert len(table("step,port\n0,ж\n0,з\n0,Ж\n".encode("cp1251")).names) == 3


def test_names_that_differ_in_case_are_one_port_with_a_note(table):
    with pytest.warns(PushoutWarning, match="differ only in case"):
        assert table("step,port\n0,eth0\n1,ETH0\n").names == ("eth0",)


def test_huge_values_stay_exact(table):
    big = 10**18 - 1
    assert rows(table(f"step,port,count\n{big},1,{big}\n")) == [(big, 1, big)]


@pytest.mark.parametrize(
    ("row", "cause"),
    [
        ("-1,2,3", 'step is "-1", which is negative'),
        ("1,-2,3", 'port is "-2", which is negative'),
        ("1,2,1.5", 'count is "1.5", which is fractional'),
        ("1,2.5,1", 'port is "2.5", which is fractional'),
        ("1,2,NaN", 'count is "NaN", which is not a number'),
        ("1,nan,1", 'port is "nan", which is not a number'),
        ("1,2,inf", "infinite"),
        ("1,2,1e30", "past the limit"),
        (f"{2**64 + 5},2,1", "past the limit"),
        ("1,2," + "9" * 5000, "count is"),
        ("1,2,", "count is empty"),
        ("1,,2", "port is empty"),
        ("#REF!,2,1", 'step is "#REF!"'),
        ("1,2", "has 2 cells and the table 3"),
        ("1,2,1,200", "has 4 cells and the table 3"),
        ("port,step,count", 'step is "port"'),
    ],
    ids=lambda value: value[:20],
)
def test_a_bad_row_is_named_with_its_line(table, row, cause):
    with pytest.raises(InputError, match=f"line 6: .*{cause}"):
        table(f"{CLEAN}\n{row}\n9,2,1\n")


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("step;port;count\n0;1;1.000\n", "line 2: .*could be 1.000 or 1000"),
        ("0,2,5\n" + CLEAN, "line 1: this row stands above the header"),
        ("x,2,5\n0,2,5\n1,2,5\n", 'line 1: column 1 is "x"'),
        ("port,step\n#a,1\nb,2\n", "line 2: this may be a comment or a row"),
        ("step,port,count\n", "a header but no rows"),
        ("when,where\n1,2\n", 'no time or step column among "when, where"'),
        ("step,step,port\n1,2,3\n", "has both"),
        ("step,port,count\n" + f"0,1,{10**18}\n" * 2, "in all are past the limit"),
    ],
)
def test_what_is_unclear_is_refused(table, content, cause):
    with pytest.raises(InputError, match=cause):
        table(content)


def test_columns_can_be_named_or_numbered(table):
    content = CLEAN.replace("step,port,count", "when,where,many")
    assert rows(table(content, columns="step=WHEN, port=2,count=many")) == ROWS
    assert rows(table(content, columns={"step": 1, "port": "where", "count": 3})) == ROWS
    for columns, cause in {
        "step=wehn": "did you mean when",
        "stp=when": "did you mean step",
        "when,where": "give each role once",
        "step=1,length=3": "not a mixture",
        "step=9": "no column",
    }.items():
        with pytest.raises(InputError, match=cause):
            table(content, columns=columns)
