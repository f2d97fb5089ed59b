version: 1
name: workshop
description: A factory with two products that share their parts, and two makers of one part. The best allocation is an integer programme
markets:
  - {name: sawmills, makes: board, bids: [2, 2, 3, 3, 3, 4, 4, 5, 5, 6, 7, 9]}
  - {name: turners, uses: board, makes: legs, bids: {ash: 2, birch: 3, cedar: 6}}
  - {name: welders, makes: legs, bids: {dent: 7, ember: 9, flux: 14}}
  - {name: desks, uses: {board: 2, legs: 1}, bids: {office: 34, school: 29, studio: 24, attic: 17}}
  - {name: shelves, uses: {board: 3}, bids: {library: 26, shop: 17, cellar: 11}}
expect:
  quantity: 4
  welfare: 58
  revenue: -16
  prices: {sawmills: 7, turners: 3, welders: 10, desks: 20, shelves: 17}
