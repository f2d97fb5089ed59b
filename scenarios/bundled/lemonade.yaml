version: 1
name: lemonade
description: The paper's worked example (Section 2), with three bids in each of three markets
protocol: symmetric
rule: vcg
markets:  # upstream first; producers bid their costs, and the last market's consumers bid their values
  - name: lemons
    bids: {orchard: 3, garden: 6, hill: 7}
  - name: squeezing
    bids: {press: 1, crank: 3, hand: 6}
  - name: juice
    bids: {cafe: 12, kiosk: 11, picnic: 7}
expect:
  quantity: 2
  welfare: 10
  revenue: -6
  prices: {lemons: 7, squeezing: 5, juice: 9}
