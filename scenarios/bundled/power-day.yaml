version: 1
name: power-day
description: A day of a power exchange, with invented numbers. Each hour of its table is an auction of its own
markets:
  - {name: sellers, bids: power-day.csv}
  - {name: buyers, bids: power-day.csv}
expect:
  auctions:  # by hour
    1: {prices: {sellers: 71.62, buyers: 71.62}}
    2: {prices: {sellers: 71.4, buyers: 71.4}}
    3: {prices: {sellers: 75.8, buyers: 75.8}}
    4: {prices: {sellers: 74.22, buyers: 74.22}}
    5: {prices: {sellers: 71.64, buyers: 71.64}}
    6: {prices: {sellers: 75.97, buyers: 75.97}}
    7: {prices: {sellers: 72.16, buyers: 72.16}}
    8: {prices: {sellers: 75.39, buyers: 75.39}}
    9: {prices: {sellers: 64, buyers: 64}}
    10: {prices: {sellers: 18.4, buyers: 18.4}}
    11: {prices: {sellers: 18.4, buyers: 18.4}}
    12: {prices: {sellers: -3.5, buyers: -3.5}}
    13: {prices: {sellers: -3.5, buyers: -3.5}}
    14: {prices: {sellers: -3.5, buyers: -3.5}}
    15: {prices: {sellers: -3.5, buyers: -3.5}}
    16: {prices: {sellers: 25, buyers: 25}}
    17: {prices: {sellers: 74.76, buyers: 74.76}}
    18: {prices: {sellers: 99.09, buyers: 99.09}}
    19: {prices: {sellers: 185, buyers: 185}}
    20: {prices: {sellers: 185, buyers: 185}}
    21: {prices: {sellers: 98.89, buyers: 98.89}}
    22: {prices: {sellers: 88.5, buyers: 88.5}}
    23: {prices: {sellers: 88.5, buyers: 88.5}}
    24: {prices: {sellers: 72.42, buyers: 72.42}}
