version: 1
name: even-books
description: The ascending auction. It is truthful, and consumers pay exactly what producers get; a lottery picks who gives up a trade
rule: ascending
markets:
  - name: wheat
    bids: {acre: 2, barn: 3, croft: 5, dale: 9}
  - name: milling
    bids: {stone: 1, wind: 2, water: 3, steam: 8}
  - name: flour
    bids: {bakery: 18, cafe: 15, deli: 13, school: 9}
expect:  # the welfare depends on the lottery
  quantity: 2
  revenue: 0
  prices: {wheat: 5, milling: 4, flour: 9}
