version: 1
name: split-the-difference
description: The k-double auction in one market. Its price is halfway between the last pair, who can gain by lying
rule: k-da
k: 0.5
markets:
  - name: growers
    bids: [2, 4, 7, 11]
  - name: grocers
    bids: [14, 12, 10, 5]
expect:
  quantity: 3
  revenue: 0
  prices: {growers: 8.5, grocers: 8.5}  # (7 + 10) / 2
