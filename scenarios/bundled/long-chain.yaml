version: 1
name: long-chain
description: Twelve markets from field to table, where VCG pays the same surplus out many times over
rule: vcg
markets:
  - {name: seed, bids: [1, 2, 4, 7, 9]}
  - {name: growing, bids: [5, 6, 8, 12, 15]}
  - {name: harvest, bids: [2, 3, 3, 6]}
  - {name: drying, bids: [0, 1, 1, 2, 5]}
  - {name: storage, bids: [1, 1, 2, 4, 4, 8]}
  - {name: haulage, bids: [3, 4, 5, 9]}
  - {name: milling, bids: [2, 4, 5, 7, 11]}
  - {name: kneading, bids: [1, 2, 3, 5]}
  - {name: baking, bids: [4, 5, 7, 10, 14]}
  - {name: packing, bids: [0, 0, 1, 3]}
  - {name: delivery, bids: [2, 3, 4, 8, 9]}
  - {name: bread, bids: [70, 58, 47, 40, 33, 20]}
expect:
  quantity: 3
  welfare: 80
  prices: {seed: 7, growing: 12, harvest: 6, drying: 2, storage: 4, haulage: 9, milling: 7, kneading: 5, baking: 10,
           packing: 3, delivery: 8, bread: 43}
