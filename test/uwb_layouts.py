"""Four layouts that UWB drivers use for their messages, and how to read each."""

PACKAGE = "uwb_test_msgs"
MESSAGES = {
    "Millimetres": "uint8 anchor_id\nuint8 tag_id\nint32 range\n",
    "Stamped": "std_msgs/Header header\nstring from_id\nstring to_id\nfloat32 range\n",
    "Peer": "uint8 id\nfloat32 dis\nfloat32 rx_rssi\n",
    "Peers": "uint8 id\nPeer[] nodes\n",
    "WithError": (
        "std_msgs/Header header\nuint16 requester_id\nuint16 responder_id\n"
        "float64 distance\nfloat64 distance_err\n"
    ),
}
DRIVERS = {
    "Millimetres": {"source": "tag_id", "target": "anchor_id", "range": "range", "scale": 0.001},
    "Stamped": {"source": "from_id", "target": "to_id", "range": "range"},
    "Peers": {
        "source": "id",
        "target": "nodes[].id",
        "range": "nodes[].dis",
        "rssi": "nodes[].rx_rssi",
    },
    "WithError": {
        "source": "requester_id",
        "target": "responder_id",
        "range": "distance",
        "range_deviation": "distance_err",
    },
}


def messages(layout, types, header, source, ranges):
    """What a device of a layout publishes for its ranges by peer. `types` has the classes."""
    make, pairs = types[layout], ranges.items()
    if layout == "Peers":
        nodes = [types["Peer"](id=peer, dis=length, rx_rssi=-80.0) for peer, length in pairs]
        return [make(id=source, nodes=nodes)]
    if layout == "Millimetres":
        return [make(anchor_id=p, tag_id=source, range=round(1000 * length)) for p, length in pairs]
    if layout == "Stamped":
        return [make(header=header, from_id=str(source), to_id=str(p), range=r) for p, r in pairs]
    ends = {"header": header, "requester_id": source}
    return [make(**ends, responder_id=p, distance=r, distance_err=0.25) for p, r in pairs]
