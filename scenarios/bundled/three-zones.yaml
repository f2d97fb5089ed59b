version: 1
name: three-zones
description: A power market in three zones, with invented numbers. The line to the city is full, so prices part
markets:
  - {name: coast-plants, makes: coast, bids: {wind: {price: -5, quantity: 400}, tidal: {price: 22, quantity: 200}}}
  - {name: coast-load, uses: coast, bids: {port: {price: 150, quantity: 120}, cold-store: {price: 30, quantity: 50}}}
  - {name: valley-plants, makes: valley, bids: {hydro: [{price: 18, quantity: 150}, {price: 45, quantity: 150}]}}
  - {name: valley-load, uses: valley, bids: {towns: {price: 200, quantity: 180}, mill: {price: 40, quantity: 60}}}
  - {name: city-plants, makes: city, bids: {gas: {price: 75, quantity: 300}, peaker: {price: 160, quantity: 200}}}
  - {name: city-load, uses: city, bids: {homes: {price: 300, quantity: 420}, offices: {price: 90, quantity: 80}}}
lanes:
  - {from: coast, to: valley, cost: 2, capacity: 500, both_ways: true}
  - {from: valley, to: city, cost: 3, capacity: 250, both_ways: true}
expect:
  quantity: 910
  prices: {coast-plants: 22, coast-load: 22, valley-plants: 24, valley-load: 24, city-plants: 75, city-load: 75}
