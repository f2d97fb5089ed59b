version: 1
name: two-halves
description: Random halving. Each half of the bidders trades at the other half's prices, so even one with many units gains nothing by lying
rule: halving
seed: 2  # it picks the halves and the queues
markets:
  - name: wool
    bids:
      fell: [{price: 2, quantity: 3}, {price: 6, quantity: 2}]
      glen: {price: 3, quantity: 4}
      heath: [{price: 4, quantity: 2}, {price: 9, quantity: 2}]
      moor: {price: 5, quantity: 3}
      ridge: {price: 7, quantity: 2}
      vale: {price: 1, quantity: 2}
  - name: weavers
    bids:
      loom: [{price: 12, quantity: 2}, {price: 7, quantity: 2}]
      mill: {price: 10, quantity: 3}
      reed: {price: 9, quantity: 2}
      shuttle: [{price: 8, quantity: 3}, {price: 3, quantity: 2}]
      warp: {price: 6, quantity: 2}
      weft: {price: 4, quantity: 3}
expect:
  quantity: 10
  welfare: 60
  revenue: 0
  prices: {wool: [4, 6], weavers: [4, 6]}
