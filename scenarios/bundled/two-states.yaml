version: 1
name: two-states
description: A tree (Section 6). Lemons come from Florida or California, and the auction decides how many from each
rule: vcg
markets:
  - name: florida-lemons
    bids: {tampa: 2, orlando: 4, miami: 5, keys: 9}
  - name: florida-squeezing
    bids: {gulf: 1, coast: 2, glades: 3, cape: 5}
    feeds: lemonade  # without this it would feed the next market
  - name: california-lemons
    bids: {ventura: 3, fresno: 5, napa: 8}
  - name: california-squeezing
    bids: {bay: 1, valley: 2, sierra: 4}
  - name: lemonade
    bids: {cafe: 16, kiosk: 14, diner: 13, hotel: 11, school: 10, picnic: 6}
expect:
  quantity: 5
  welfare: 36
  prices: {florida-lemons: 7, florida-squeezing: 5, california-lemons: 8, california-squeezing: 4, lemonade: 8}
