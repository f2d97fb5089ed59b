version: 1
name: large-quantities
description: Curves of more than 100,000 units, with random ties
ties: random
seed: 12
decimals: 0
markets:
  - {name: dams, bids: {a: {price: 2, quantity: 70000}, b: {price: 2, quantity: 50000}, c: {price: 1, quantity: 9}}}
  - {name: cities, bids: {x: {price: 5, quantity: 60000}, y: {price: 3, quantity: 45000}}}
