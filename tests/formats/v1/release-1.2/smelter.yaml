version: 1
name: smelter
description: Firms in several markets. A reactor runs in both periods or in neither, and a smelter wants power in just one
rule: multi-unit-vcg
markets:
  - name: morning-sellers
    makes: morning
    bids: {reactor: {price: 3, quantity: 4}, turbine: {price: 10, quantity: 3}}
  - name: morning-buyers
    uses: morning
    bids: {homes: {price: 14, quantity: 5}, smelter: {price: 9, quantity: 2}}
  - name: evening-sellers
    makes: evening
    bids: {reactor: {price: 3, quantity: 4}, turbine: {price: 10, quantity: 3}}
  - name: evening-buyers
    uses: evening
    bids: {homes: {price: 14, quantity: 1}, smelter: {price: 8, quantity: 2}, pumps: {price: 1, quantity: 2}}
firms:
  reactor: all-or-none
  smelter: one-market
  turbine: {capacity: 3}
expect:
  welfare: 67
  prices:
    morning-sellers: [14, 9.875]
    morning-buyers: 1.4
    evening-sellers: 9.875
    evening-buyers: [-54, -19.5, 1]  # the reactor cannot run without the pumps, so they are paid to buy
