version: 1
name: two-ports
description: Two ports that a lane joins into one zone. Zone reduction gives up one trade between them, not one each
rule: zone-reduction
markets:
  - {name: north-sellers, makes: north, bids: [1, 2, 3, 4, 9]}
  - {name: north-buyers, uses: north, bids: [12, 8, 2]}
  - {name: south-sellers, makes: south, bids: [5, 12]}
  - {name: south-buyers, uses: south, bids: [15, 13, 9, 3]}
lanes:
  - {from: north, to: south, cost: 2}
expect:
  quantity: 4
  revenue: 12
  prices: {north-sellers: 4, north-buyers: 7, south-sellers: 6, south-buyers: 9}
