version: 1
name: random-chain
description: Three markets of uniform costs and values, which `play` and `experiment` draw afresh each time
seed: 1
decimals: 3
markets:
  - name: growers
    bids: {distribution: uniform, count: 5, low: 0, high: 1}
  - name: millers
    bids: {distribution: uniform, count: 5, low: 0, high: 1}
  - name: bakers
    bids: {distribution: uniform, count: 5, low: 0, high: 2}
expect:
  quantity: 2
  prices: {growers: 0.447, millers: 0.384, bakers: 0.39}
