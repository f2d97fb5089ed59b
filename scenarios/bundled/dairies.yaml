version: 1
name: dairies
description: Bidders with several units each. Under multi-unit VCG, none gains by holding some back
rule: multi-unit-vcg
markets:
  - name: milk
    bids:
      big-farm: [{price: 3, quantity: 3}, {price: 7, quantity: 2}]
      hillside: {price: 5, quantity: 2}
      smallholder: 10
  - name: churning
    bids: {creamery: {price: 2, quantity: 4}, cottage: [4, 6]}
  - name: butter
    bids: {bakery: [{price: 18, quantity: 2}, 13], hotel: {price: 16, quantity: 2}, stall: 9}
expect:
  quantity: 5
  welfare: 50
  prices: {milk: [14, 10, 9, 7], churning: [13, 11, 8, 6], butter: [7, 9]}
