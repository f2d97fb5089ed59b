version: 1
name: every-key
description: Every key and every form of bids
protocol: pivot
exchange: curves
pivot: buyers
rule: alpha-reduction
alpha: 0.25
k: 0.5
decimals: 2
ties: random
seed: 7
coin: keep
allow_inconsistent: false
markets:
  - {name: named, bids: {a: 1, b: {price: 2, quantity: 3}}, feeds: drawn}
  - {name: listed, bids: [2, 2, 2.5]}
  - {name: drawn, bids: {distribution: uniform, count: 6, low: 0, high: 2, seed: 3}}
  - {name: buyers, bids: {file: buyers.csv, decimal_mark: ",", encoding: utf-8, price_column: offer}}
network:
  latency: 0.01
  jitter: 0.01
  bandwidth: 100000
  loss: 0.05
  duplication: 0.05
  links: [{between: [drawn, buyers], latency: 0.1}]
  partitions: [{isolate: ["@coin"], start: 0, end: 0.1}]
expect: {quantity: 4}
