version: 1
name: mcafee-deficit
description: Appendix A. McAfee's rule never loses money in one market, but does in a chain
protocol: pivot
rule: mcafee
markets:
  - name: lemons
    bids: [10, 20]
  - name: squeezing
    bids: [5, 7]
  - name: juice
    bids: [25, 17]
expect:
  quantity: 1
  revenue: -2
  prices: {lemons: 17, squeezing: 7, juice: 22}
