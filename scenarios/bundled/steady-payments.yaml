version: 1
name: steady-payments
description: Lemonade under α-Payment. Those who win whichever way the coin falls get one price either way
rule: alpha-payment
alpha: 0.5
coin: keep  # with `reduce`, only the first price of each market is left
markets:
  - name: lemons
    bids: [3, 6, 7]
  - name: squeezing
    bids: [1, 3, 6]
  - name: juice
    bids: [12, 11, 7]
expect:
  quantity: 2
  prices: {lemons: [6.5, 7], squeezing: [4, 5], juice: [10, 9]}
