version: 1
name: slow-link
description: A lossy, narrow link, for --transport memory; compare --exchange curves with search
seed: 1
network:
  latency: 0.01
  links:
    - {between: [mine, smelter], latency: 0.05, bandwidth: 2000, loss: 0.1}
markets:
  - name: mine
    bids: {distribution: uniform, count: 5000, low: 0, high: 50}
  - name: smelter
    bids: {distribution: normal, count: 5000, mean: 25, sd: 8}
  - name: metal
    bids: {distribution: uniform, count: 5000, low: 0, high: 100}
expect:
  quantity: 2523
  prices: {mine: 24.858592, smelter: 25.229436, metal: 50.084984}
