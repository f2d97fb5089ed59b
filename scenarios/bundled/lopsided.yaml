version: 1
name: lopsided
description: Three sellers and thirty buyers, where giving up one trade costs a lot; the coin decides
rule: alpha-reduction
alpha: 0.25
seed: 1  # with this seed the coin keeps the last trade; try --coin reduce
markets:
  - name: landlords
    bids: {north: 12, south: 20, harbour: 35}
  - name: tenants
    bids: [41, 87, 23, 66, 95, 12, 58, 74, 30, 49, 91, 8, 63, 37, 79,
           18, 54, 83, 27, 70, 45, 5, 61, 34, 76, 15, 52, 81, 21, 68]
expect:
  optimal_welfare: 206
  prices: {landlords: 87, tenants: 83}
