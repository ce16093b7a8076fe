"""What a driver calls, on real messages."""

import pytest

from multihop import InputError
from multihop.protocol.frames import Advert, Beacon, Frame, Kind
from multihop.protocol.payload import pack
from multihop.radio import Transceiver, decode, encode
from multihop.ros.messages.frames import frame_message

ADVERT = Advert(Beacon("far", 1, Kind.ANCHOR, (3.1, 4.0), 5), ((1, 2.2, 4),))
MESSAGE = frame_message(Frame("me", 7, 0, 1, 0.5, 9.0, (ADVERT,), (), (("n", pack("x" * 400)),)))


def test_a_message_survives_its_encoding():
    assert decode(bytearray(encode(MESSAGE))) == MESSAGE
    with pytest.raises(InputError, match="not a frame"):
        decode(encode(MESSAGE)[:-1])


def test_a_lost_packet_is_asked_for_and_completes_the_message():
    sender, receiver = Transceiver(116), Transceiver(116)
    sender.send(MESSAGE)
    first, _, *rest = iter(lambda: sender.next_packet(0.0), None)
    assert not any(receiver.receive(packet, 0.0) for packet in (first, *rest))
    sender.receive(receiver.next_packet(0.5), 0.5)
    assert receiver.receive(sender.next_packet(0.5), 0.5) == [MESSAGE]
    assert sender.next_packet(0.5) is None
