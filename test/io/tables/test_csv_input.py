import codecs

import numpy as np
import pytest

from multihop import InputError, read_network, read_truth
from multihop.io.tables import links as link_files
from multihop.io.tables import table

ANCHORS = "id,x,y\nA,0,0\nCafé,8.5,0\n007,0,6.25\n"
LINKS = "source,target,range\nA,7,3.606\nCafé,7,5.85\n007,7,5.2\n"
EXPECTED = [("A", "7", 3.606), ("Café", "7", 5.85), ("007", "7", 5.2)]


@pytest.fixture
def read(tmp_path):
    def read_texts(links=LINKS, anchors=ANCHORS, columns=None, **options):
        for name, content in (("anchors.csv", anchors), ("links.csv", links)):
            (tmp_path / name).write_bytes(content.encode() if isinstance(content, str) else content)
        return read_network(tmp_path / "anchors.csv", tmp_path / "links.csv", columns, **options)

    return read_texts


def rows(network):
    links = network.links
    ends = ([network.ids[i] for i in end] for end in (links.source, links.target))
    return list(zip(*ends, links.range.tolist(), strict=True))


def with_header(header):
    return LINKS.replace("source,target,range", header)


def with_ranges(header, *cells):
    return f"source;target;{header}\n" + "".join(f"A;n{i};{c}\n" for i, c in enumerate(cells))


SAVED_AS = {
    "byte-order mark": lambda t: t.encode("utf-8-sig"),
    "UTF-16": lambda t: t.replace(",", "\t").replace("\n", "\r\n").encode("utf-16"),
    "UTF-16 big-endian": lambda t: codecs.BOM_UTF16_BE + t.encode("utf-16-be"),
    "UTF-16 unmarked": lambda t: t.encode("utf-16-le"),
    "UTF-32": lambda t: t.encode("utf-32"),
    "Windows-1252": lambda t: t.encode("cp1252"),
    "decomposed accents": lambda t: t.replace("é", "e\u0301"),
    "old Mac line ends": lambda t: t.replace("\n", "\r"),
    "decimal commas": lambda t: t.replace(",", ";").replace(".", ","),
    "quoted decimal commas": lambda t: "\n".join(
        ",".join(f'"{c.replace(".", ",")}"' for c in line.split(",")) for line in t.split()
    ),
    "bars": lambda t: t.replace(",", " | "),
    "aligned with spaces": lambda t: "Ranges from A to B\n" + t.replace(",", "   "),
    "titles": lambda t: "sep=,\nAnchor x y positions\nSurvey, hall 2; east,,\n\n" + t,
    "blank rows": lambda t: t.replace("\n", "\n\n,,\n  \n"),
    "comments": lambda t: "# " + t.replace("\n", "\n# later, maybe, more\n"),
    "extra columns": lambda t: "".join(f'note,{line},"a, b",\n' for line in t.split()),
    "repeated header": lambda t: t + t.split()[0],
    "padded by a logger": lambda t: t + "\0\0\0",
    "totals": lambda t: t + "Total,,9\n",
}


@pytest.mark.parametrize("form", SAVED_AS)
def test_however_a_file_was_saved_it_gives_the_same_network(read, form):
    network = read(SAVED_AS[form](LINKS), SAVED_AS[form](ANCHORS))
    assert network.anchors == {"A": (0, 0), "Café": (8.5, 0), "007": (0, 6.25)}
    assert rows(network) == EXPECTED


@pytest.mark.parametrize(
    "header",
    [
        " SOURCE , Target ,Range ",
        "src,dst,dist",
        "From,To,Distance (m)",
        "node,anchor,dist",
        "Node A,Node B,distance_in_metres",
        "tagId,anchorId,rangeM",
    ],
)
def test_headers_may_use_any_case_and_the_usual_synonyms(read, header):
    network = read(with_header(header))
    assert (rows(network), network.warnings) == (EXPECTED, ())


@pytest.mark.parametrize(
    ("header", "cells", "metres"),
    [
        ("range_mm", ["3606", "120"], [3.606, 0.12]),
        ("Distance (cm)", ["585", "12,5"], [5.85, 0.125]),
        ("range [ft]", ["10"], [3.048]),
        ("range", ["3.5 m", "350cm"], [3.5, 3.5]),
        ("range", ["8,246", "1,500"], [8.246, 1.5]),
        ("range", ["1.234,5", "2.000", "1 234,5"], [1234.5, 2000, 1234.5]),
        ("range", ["1,234.5", "2,000", "1,5e1"], None),
        ("range", ["2,5", "1.234"], None),
        ("range_mm", ["8,246", "950"], None),
    ],
)
def test_units_and_separators_are_applied_unless_they_are_ambiguous(read, header, cells, metres):
    if metres is None:
        with pytest.raises(InputError, match=r"row \d: .* is ambiguous"):
            read(with_ranges(header, *cells))
    else:
        assert read(with_ranges(header, *cells)).links.range.tolist() == pytest.approx(metres)


def test_units_may_stand_in_a_second_header_row(read):
    assert read(anchors="id,x,y\n,mm,[cm]\nA,1500,250\n").anchors == {"A": (1.5, 2.5)}


def test_column_options_name_columns_and_may_give_their_unit(read):
    columns = {"source": "Me", "target": "you", "range_cm": "tof"}
    assert rows(read("you,me,range,tof\n7,A,1,250\n", columns=columns)) == [("A", "7", 2.5)]


def test_a_column_option_that_fits_nothing_is_refused(read):
    with pytest.raises(InputError, match="no column 'dsit' for range"):
        read(columns={"range": "dsit"})
    with pytest.raises(InputError, match="ours comes first, as in target=peer"):
        read(columns={"peer": "target"})


def test_an_unrecognized_measurement_is_not_ignored_in_silence(read):
    network = read(with_header("source,target,tof"))
    assert network.measure == "none"
    assert "tof" in network.warnings[0]


def test_a_guessed_code_page_is_reported_and_can_be_named(read):
    links = "source,target\nA,Узел\n".encode("cp1251")
    assert "--encoding" in read(links).warnings[0]
    assert read(links, encoding="cp1251").ids[-1] == "Узел"


def test_a_stray_byte_does_not_garble_the_rest_of_utf_8(read):
    assert read("source,target\nCafé,Zoë\n".encode() + b"A,No\xebl\n").ids[3:] == ("Noël", "Zoë")


def test_failed_samples_are_counted_and_keep_their_link(read):
    network = read(with_ranges("range", "2", "-1", "NaN", "", "inf", "n/a"))
    assert np.isnan(network.links.range).tolist() == [False] + [True] * 5
    assert len(network.pairs) == 6
    assert "5 of 6 rows" in network.warnings[0]


def test_a_reception_ratio_may_be_a_percentage(read):
    for links in (
        with_ranges("PRR (%)", 95, 1),
        with_ranges("pdr", 95, 1),
        with_ranges("prr", "95%", "1%"),
    ):
        assert read(links).links.prr.tolist() == [0.95, 0.01]


def test_only_some_anchors_need_a_height(read):
    anchors = read(anchors="node,x,y,z\nA,0,0,2.5\nB,1,0,\nA,0,0,2.5\n").anchors
    assert anchors == {"A": (0, 0, 2.5), "B": (1, 0)}


@pytest.mark.parametrize(
    ("file", "content", "message"),
    [
        ("links", LINKS + "\nA,8,far\n", "links.csv, row 6: column 'range': 'far' is not a number"),
        ("links", LINKS + "A,,2\n", "row 5: 'target' is empty"),
        ("links", LINKS + "A,8,2,5\n", "row 5: 4 cells, but the header has 3; decimal commas"),
        ("links", 'source,target,note\nA,7,"oops\nA,8,x\n', "row 2: a quote is never closed"),
        ("links", "source,target,dist,distance\nA,7,1,2\n", "both 'dist' and 'distance'"),
        ("links", "a,b,3.5\nb,c,2\n", "needs a header row"),
        ("links", "source,other\nA,7\n", "no column 'target' among: source, other; .*--column"),
        ("links", "source,target\n", "no links"),
        ("links", "\n", "empty"),
        ("links", b"PK\x03\x04...", "spreadsheet"),
        ("links", with_ranges("prr", 0.5, 0.9, 7), "row 4: a prr is a share"),
        ("anchors", ANCHORS + "A,1,0\n", "row 5: 'A' is repeated with two positions.* row 2"),
        ("anchors", ANCHORS + "B,nan,0\n", "row 5: the x of 'B' has no value"),
        ("anchors", "id,lat,x2\nA,46.1,11.1\n", "no column 'longitude'"),
        ("anchors", "id,x,y\n", "at least 3 anchors"),
    ],
)
def test_a_fault_is_refused_with_its_place_and_cause(read, file, content, message):
    with pytest.raises(InputError, match=message):
        read(**{file: content})


@pytest.mark.parametrize(
    ("module", "limit", "value"),
    [(link_files, "MAX_LINKS", 2), (link_files, "MAX_NODES", 3), (table, "MAX_TABLE_BYTES", 40)],
)
def test_input_past_a_limit_is_refused(read, monkeypatch, module, limit, value):
    monkeypatch.setattr(module, limit, value)
    with pytest.raises(InputError, match="limit"):
        read()


def test_a_missing_file_and_a_folder_are_named(tmp_path):
    with pytest.raises(InputError, match=r"gone\.csv: no such file"):
        read_truth(tmp_path / "gone.csv")
    with pytest.raises(InputError, match="is a folder"):
        read_truth(tmp_path)
