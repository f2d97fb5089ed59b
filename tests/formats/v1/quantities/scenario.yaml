version: 1
name: tied-quantities
description: Quantities and random ties at the margin of every market, in two tiers
rule: alpha-payment
alpha: 0.25
coin: keep
ties: random
seed: 11
decimals: 2
markets:
  - {name: farms, bids: {a: {price: 2, quantity: 40}, b: {price: 1, quantity: 15}, c: {price: 2, quantity: 35}, d: 2}}
  - {name: mills, bids: [{price: 3, quantity: 30}, {price: 3, quantity: 45}, 3, {price: 9, quantity: 20}]}
  - {name: bakers, bids: {x: {price: 8, quantity: 25}, y: {price: 8.5, quantity: 36}, z: {price: 4, quantity: 50}}}
