version: 1
name: power-day
description: A day of a power exchange, with invented numbers. Each hour of its table is an auction of its own
markets:
  - {name: sellers, bids: power-day.csv}
  - {name: buyers, bids: power-day.csv}
