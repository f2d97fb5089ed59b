version: 1
name: apple-fork
description: A fork. Apples become cider or pies, for two kinds of consumers, and the auction shares them out
markets:
  - {name: orchards, makes: apples, bids: [2, 3, 3, 5, 8, 11]}
  - {name: presses, uses: apples, makes: cider, bids: [1, 2, 4, 7]}
  - {name: ovens, uses: apples, makes: pies, bids: [3, 4, 6]}
  - {name: pubs, uses: cider, bids: [17, 14, 9, 6]}
  - {name: cafes, uses: pies, bids: [19, 15, 12]}
expect:
  quantity: 4
  welfare: 42
  prices: {orchards: 8, presses: 4, ovens: 6, pubs: 9, cafes: 12}
