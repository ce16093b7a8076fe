"""Tables with several links to a row."""

import pytest

from multihop import InputError, read_log
from multihop.io.sources import Source
from multihop.io.tables import links

HEARD = [("T0", "A0", 2.5), ("T0", "A1", 8.25), ("T0", "A2", 9), ("T1", "A0", 7), ("T1", "A2", 4)]
WIDE = "T0,2.5,8.25,9\nT1,7,,4\n"
SLOTS = "T0,A0,2.5,A1,8.25,A2,9\nT1,A0,7,A2,4,,\n"
LAYOUTS = {
    "a column for each anchor": "tag,A0,A1,A2\n" + WIDE,
    "below a title": "Hall 2, east wing\n\ntag,A0,A1,A2\n" + WIDE,
    "with the quantity": "tag,range_A0,A1 distance (m),dist to A2\n" + WIDE,
    "by number": "tag,d0,d1,d2\n" + WIDE,
    "by a word and a number": "tag,Anchor 0,Anchor 1,anchor_2 (m)\n" + WIDE,
    "with a unit": "tag;A0 (cm);A1 (cm);A2_cm\nT0;250;825;900\nT1;700;0;400\n",
    "with a row of units": "tag,A0,A1,A2\n,mm,mm,mm\nT0,2500,8250,9000\nT1,7000,-1,4000\n",
    "with unused columns": "tag,A0,A1,A2,A6,A7\nT0,2.5,8.25,9,0,0\nT1,7,0,4,0,0\n",
    "with other numbers": "seq,tag,A0,A1,A2,battery\n1,T0,2.5,8.25,9,97\n2,T1,7,,4,88\n",
    "with an unknown corner": "who,A0,A1,A2\n" + WIDE,
    "in another case": "TAG,a0,a1,a2\n" + WIDE,
    "pasted from Markdown": "```csv\ntag,A0,A1,A2\n" + WIDE + "```\n",
    "with a summary": "t,mac,A0,A1,A2,range_std\n1,T0,2.5,8.25,9,0.1\n2,T1,7,,4,0.2\n",
    "numbered slots": "tag,anchor1,dist1,anchor2,dist2,anchor3,dist3\n" + SLOTS,
    "terse slots": "tag,a1,d1,a2,d2,a3,d3\n" + SLOTS,
    "prefixed slots": "id,a1_id,a1_range,a2_id,a2_range,a3_id,a3_range\n" + SLOTS,
    "repeated slots": "tag,anchor,dist,anchor,dist,anchor,dist\n" + SLOTS,
    "slots from pandas": "tag,anchor,dist,anchor.1,dist.1,anchor.2,dist.2\n" + SLOTS,
    "slots of zeros": "tag,id1,r1,id2,r2,id3,r3\n" + SLOTS.replace(",,", ",0000,0"),
}


@pytest.mark.parametrize("layout", LAYOUTS)
def test_each_layout_gives_the_same_links(read_log_text, readings, layout):
    network = read_log_text(LAYOUTS[layout])
    assert readings(network) == HEARD
    assert network.ids == ("A0", "A1", "A2", "A3", "T0", "T1")


@pytest.mark.parametrize(
    ("header", "delimiter"), [("id,{}", ","), (",{}", ","), ("{}", " "), ("from/to,{}", "\t")]
)
@pytest.mark.parametrize("ids", ["a,b,d,tag", "1,2,3,4", "hall,desk,door,cat"])
def test_a_matrix_is_read_whatever_its_corner_and_its_ids(
    read_log_text, readings, header, delimiter, ids
):
    a, b, c, d = ids.split(",")
    rows = f"\n{a},0,3,4,2.5\n{b},3.1,0,5,-\n{c},-,-,0,-\n{d},-,-,1.5,0\n"
    text = (header.format(ids) + rows).replace(",", delimiter)
    network = read_log_text(text, f"id,x,y\n{a},0,0\n{b},3,0\n{c},0,4\n")
    expected = [(a, b, 3), (a, c, 4), (a, d, 2.5), (b, a, 3.1), (b, c, 5), (d, c, 1.5)]
    assert (readings(network), network.warnings) == (expected, ())


def test_a_tag_with_an_anchors_id_is_not_lost_in_silence(read_log_text):
    network = read_log_text("tag,0,1,2\n0,2.5,3,4\n", "id,x,y\n0,0,0\n1,5,0\n2,0,5\n")
    assert "link a device to itself" in network.warnings[0]


def test_anchors_may_be_the_rows(read_log_text, readings):
    network = read_log_text("anchor,phone,watch\nA0,1.5,2\nA1,3,4\nA2,5,6\n")
    assert readings(network)[:2] == [("A0", "phone", 1.5), ("A0", "watch", 2)]


def test_a_large_matrix_keeps_a_device_that_hears_nobody(read_log_text):
    ids = ["A0", "A1", "A2", *(f"n{i}" for i in range(250)), "alone"]
    rows = (
        [
            name,
            *(
                "2.5" if abs(i - j) == 1 and "alone" not in (name, b) else ""
                for j, b in enumerate(ids)
            ),
        ]
        for i, name in enumerate(ids)
    )
    network = read_log_text("\n".join(map(",".join, [["id", *ids], *rows])))
    assert (len(network.pairs), set(network.ids)) == (252, {*ids, "A3"})


def test_what_plain_columns_hold_is_seen_or_told(read_log_text, readings):
    signals = read_log_text("tag,A0,A1,A2\nT0,-60,100,-72\nT1,-81,-55,0\n")
    assert [row[1:] for row in readings(signals, "rssi")[:2]] == [("A0", -60), ("A2", -72)]
    told = read_log_text("tag,A0,A1\nT0,250,300\n", columns={"range_cm": "*"})
    assert told.links.range.tolist() == [2.5, 3]
    adjacent = read_log_text(",A0,A1,n\nA0,0,0,1\nA1,0,0,1\nn,1,1,0\n")
    assert len(adjacent.pairs) == 2
    assert readings(adjacent)[0] == ("A0", "n", None)


def test_a_range_and_a_signal_for_each_anchor_make_one_link(read_log_text):
    network = read_log_text("tag,A0_range,A0_rssi,A1_range,A1_rssi\nT0,2,-60,,-70\n")
    assert (network.links.range[0], network.links.rssi.tolist()) == (2, [-60, -70])


def test_each_link_has_its_rows_time_and_a_lone_tag_gets_a_name(read_log_text, readings):
    log = read_log_text("time_ms,A0,A1\n500,1,2\n600,0,2.5\n", reader=read_log)
    assert log.times.tolist() == [0.5, 0.5, 0.6]
    assert readings(log.network)[-1] == ("tag", "A1", 2.5)
    assert "is called 'tag'" in log.network.warnings[0]


@pytest.mark.parametrize("layout", ["a column for each anchor", "numbered slots"])
def test_no_anchors_are_needed(tmp_path, readings, layout):
    (tmp_path / "l.csv").write_text(LAYOUTS[layout])
    assert readings(Source(links=str(tmp_path / "l.csv")).load_unanchored().network) == HEARD


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("tag,d1,d2,d3,d4\nT0,1,2,3,4\n", "numbered from 1, .* put their ids in the header"),
        ("tag,A0_cm,A1_mm\nT0,1,2\n", "different units"),
        ("tag,A0,A1\nT0,1,2\nT0,1,2\nT0,1,far\n", "row 4: .*'far' is not a number"),
        ("tag,anchor1,d1,anchor2,d2\nT0,A0,1,,2\n", "row 2: 'target' is empty"),
        ("tag,anchor,anchor_b,distance_diff\nT0,A0,A1,-3\n", "TDoA"),
        ("tag,anchor1,anchor2,tdoa_ns\nT0,0,1,-3\n", "TDoA"),
        ("tag,anchor,dist\n" + "".join(f"T,A0,{v}\n" for v in range(-6, 7)), "TDoA"),
        ("t,who,A0,A1\n1,T0,1,2\n2,T1,3,4\n", "if 'who' names the device"),
        ("time,tag,A0,A1\n", "no links below the header"),
        ("anchor0,anchor1,distance\n0,1,10\n", "no column 'source'"),
        ("me,you,far\nT0,A0,1\n", "no column 'source' or 'target'"),
    ],
)
def test_what_is_unclear_or_no_range_is_refused_by_its_cause(read_log_text, text, message):
    with pytest.raises(InputError, match=message):
        read_log_text(text)


def test_the_limit_counts_links_and_not_rows(read_log_text, monkeypatch):
    monkeypatch.setattr(links, "MAX_LINKS", 4)
    with pytest.raises(InputError, match="limit of 4 samples"):
        read_log_text(LAYOUTS["numbered slots"])
