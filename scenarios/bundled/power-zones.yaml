version: 1
name: power-zones
description: Two days of a power exchange in three zones, with invented numbers. Prices part where a lane is full
rule: clearing-price
markets:
  - {name: coast-sellers, makes: coast, bids: &bids {file: power-zones.csv, by: [day, hour]}}
  - {name: coast-buyers, uses: coast, bids: *bids}
  - {name: valley-sellers, makes: valley, bids: *bids}
  - {name: valley-buyers, uses: valley, bids: *bids}
  - {name: city-sellers, makes: city, bids: *bids}
  - {name: city-buyers, uses: city, bids: *bids}
lanes: power-zones-lanes.csv
expect:
  auctions:  # by day and hour
    2031-03-03 / 2: {prices: {coast-sellers: 18, coast-buyers: 18, valley-sellers: 18, valley-buyers: 18, city-sellers: null, city-buyers: 18}}
    2031-03-03 / 6: {prices: {coast-sellers: 22.5, coast-buyers: 22.5, valley-sellers: 46, valley-buyers: 46, city-sellers: 46, city-buyers: 46}}
    2031-03-03 / 10: {prices: {coast-sellers: 75.4, coast-buyers: 75.4, valley-sellers: 75.4, valley-buyers: 75.4, city-sellers: 75.4, city-buyers: 75.4}}
    2031-03-03 / 14: {prices: {coast-sellers: 75.4, coast-buyers: 75.4, valley-sellers: 75.4, valley-buyers: 75.4, city-sellers: 75.4, city-buyers: 75.4}}
    2031-03-03 / 18: {prices: {coast-sellers: 150, coast-buyers: 150, valley-sellers: 150, valley-buyers: 150, city-sellers: 150, city-buyers: 150}}
    2031-03-03 / 22: {prices: {coast-sellers: 46, coast-buyers: 46, valley-sellers: 46, valley-buyers: 46, city-sellers: null, city-buyers: 46}}
    2031-03-04 / 2: {prices: {coast-sellers: 47, coast-buyers: 47, valley-sellers: 47, valley-buyers: 47, city-sellers: null, city-buyers: 47}}
    2031-03-04 / 6: {prices: {coast-sellers: 78.4, coast-buyers: 78.4, valley-sellers: 78.4, valley-buyers: 78.4, city-sellers: 78.4, city-buyers: 78.4}}
    2031-03-04 / 10: {prices: {coast-sellers: 47, coast-buyers: 47, valley-sellers: 47, valley-buyers: 47, city-sellers: 90, city-buyers: 90}}
    2031-03-04 / 14: {prices: {coast-sellers: 22.5, coast-buyers: 22.5, valley-sellers: 22.5, valley-buyers: 22.5, city-sellers: 78.4, city-buyers: 78.4}}
    2031-03-04 / 18: {prices: {coast-sellers: 22.5, coast-buyers: 22.5, valley-sellers: 47, valley-buyers: 47, city-sellers: 78.4, city-buyers: 78.4}}
    2031-03-04 / 22: {prices: {coast-sellers: -5, coast-buyers: -5, valley-sellers: 47, valley-buyers: 47, city-sellers: null, city-buyers: 47}}
