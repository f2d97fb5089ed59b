version: 1
name: trucks
description: Rubber, tires and trucks, cleared without a deficit by trade reduction
rule: trade-reduction
decimals: 2
markets:  # a unit is what one truck takes: its rubber, its set of tires, its assembly
  - name: rubber
    bids: {coast: 820.50, delta: 905, upland: 990.25, island: 1240, import: 1610}
  - name: tires
    bids: {plant-1: 2100, plant-2: 2250, plant-3: 2675.75, plant-4: 3050, workshop: 4400}
  - name: trucks
    bids: {line-a: 41000, line-b: 43500, line-c: 47250, line-d: 52000, line-e: 61000}
  - name: fleets
    bids: {mining: 78000, forestry: 69500, haulage: 63000, farming: 57500, rental: 54000, removals: 45000}
expect:
  quantity: 3
  revenue: 3630
  prices: {rubber: 1240, tires: 3050, trucks: 52000, fleets: 57500}
