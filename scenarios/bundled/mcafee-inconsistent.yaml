version: 1
name: mcafee-inconsistent
description: Appendix A. Under McAfee's rule the markets disagree, so this run fails, as it is meant to
protocol: symmetric
rule: mcafee
allow_inconsistent: true
markets:
  - name: lemons
    bids: [10, 20]
  - name: squeezing
    bids: [5, 7]
  - name: juice
    bids: [25, 17]
expect:
  quantity: 0
  prices: {lemons: null, squeezing: null, juice: null}
