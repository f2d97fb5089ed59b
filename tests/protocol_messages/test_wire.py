from decimal import Decimal

import pytest
from hypothesis import given
from hypothesis import strategies as st

from protocol_messages import topics
from protocol_messages.amounts import as_ticks, plain, plain_ticks, to_amount
from protocol_messages.auction import Pivot
from protocol_messages.curve import Curve
from protocol_messages.frames import Frame, RejectedError, decode, encode_stream, message_id


def test_a_frame_is_json_that_a_person_can_read():
    (payload,) = encode_stream(
        Frame(v=1, round="r", epoch=1, seq=2), Pivot(value=Decimal("11.000"), quantity=2)
    )
    assert (
        payload
        == b'{"v":1,"round":"r","epoch":1,"seq":2,"message":{"kind":"pivot","value":"11","quantity":2}}'
    )
    assert decode(payload).message == Pivot(value=11, quantity=2)


@pytest.mark.parametrize("value", ['"NaN"', '"Infinity"', '"1e999999999"', '"1e-999999999"'])
def test_a_price_on_the_wire_is_finite_and_of_bounded_length(value):
    with pytest.raises(RejectedError):
        decode(f'{{"v":1,"message":{{"kind":"pivot","value":{value},"quantity":1}}}}'.encode())


@given(st.text(min_size=1))
def test_a_name_is_one_harmless_topic_level(name):
    market, bidder = topics.market_address(name), topics.bidder_address(name)
    assert not set(market + bidder) & set("/+#\0 \n$@")
    assert topics.is_market(market)
    assert topics.name_of(market) == topics.name_of(bidder) == name


def test_sums_of_curves_never_overflow():
    curve = total = Curve.of([2**62 - 1])
    for _ in range(9):
        total += curve
    assert total.prices.tolist() == [10 * (2**62 - 1)]


@pytest.mark.parametrize(
    ("amount", "text"), [("7.000", "7"), ("1E+3", "1000"), ("-0.00", "0"), ("1e-7", "0.0000001")]
)
def test_amounts_are_written_plainly(amount, text):
    assert plain(Decimal(amount)) == text


@given(st.lists(st.integers(-(10**6), 10**6) | st.integers(-(10**36), 10**36)), st.integers(0, 18))
def test_a_column_of_bids_is_written_as_each_would_be(ticks, decimals):
    assert plain_ticks(as_ticks(ticks), decimals) == [plain(to_amount(price, decimals)) for price in ticks]


def test_a_messages_id_names_the_epoch_once_its_sender_has_restarted():
    assert [message_id("a", "b", epoch, 7) for epoch in (1, 2, 3)] == ["a>b#7", "a>b#7~2", "a>b#7~3"]


def test_a_frame_holds_a_message_or_a_part_but_not_both():
    head, message = b'{"v":1,"round":"r","seq":0', b',"message":{"kind":"size","n":3}'
    part = b',"part":{"index":0,"count":2,"text":"x"}'
    assert decode(head + message + b"}").message.n == 3
    assert decode(head + part + b"}").part.text == "x"
    with pytest.raises(RejectedError) as raised:
        decode(head + message + part + b"}")
    assert raised.value.cause == "malformed"
