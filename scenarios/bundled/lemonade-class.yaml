version: 1
name: lemonade-class
description: The lemonade markets with 30 seats, whose costs and values a class is dealt at random
seed: 1
decimals: 2
markets:
  - name: lemons
    bids: {distribution: uniform, count: 10, low: 0, high: 100}
  - name: squeezing
    bids: {distribution: uniform, count: 10, low: 0, high: 100}
  - name: juice
    bids: {distribution: uniform, count: 10, low: 100, high: 200}
expect:
  quantity: 7
  prices: {lemons: 49.73, squeezing: 82.16, juice: 130.75}
