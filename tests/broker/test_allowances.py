from broker.allowances import Allowances, Rate


def test_a_long_silence_earns_no_more_than_one_burst():
    allowances = Allowances(most_remembered=10)
    spent = [allowances.spend("ann", Rate(2, 1), now) for now in (0, 1000, 1000, 1000)]
    assert spent == [True, True, True, False]
