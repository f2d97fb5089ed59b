version: 1
name: truck-parts
description: A recipe. A truck takes four tires and an engine, and rubber goes into both
markets:
  - name: plantations
    makes: rubber
    bids: {coast: {price: 20, quantity: 15}, delta: {price: 26, quantity: 10}, upland: {price: 35, quantity: 15}}
  - name: tire-works
    uses: {rubber: 2}
    makes: tire
    bids: {north: {price: 40, quantity: 7}, south: {price: 55, quantity: 5}, workshop: {price: 90, quantity: 4}}
  - name: engine-works
    uses: rubber  # for its hoses
    makes: engine
    bids: {vale: 900, ridge: 1000, harbour: 1150, import: 1600}
  - name: assembly
    uses: {tire: 4, engine: 1}
    makes: truck
    bids: {line-a: 500, line-b: 560, line-c: 700, line-d: 950}
  - name: fleets
    uses: truck
    bids: {mining: 3400, forestry: 2900, haulage: 2400, rental: 2100}
expect:
  quantity: 3
  welfare: 2705
  prices: {plantations: 35, tire-works: 90, engine-works: 1228, assembly: 778, fleets: 2322}
