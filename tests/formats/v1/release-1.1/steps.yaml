version: 1
lot: 0.5
markets:
  - {name: sellers, bids: {ann: [{price: -2, quantity: 2.5}, {price: 4, quantity: 300000}]}}
  - {name: buyers, bids: [{bidder: bo, price: 9, quantity: 200000}, {price: 3, quantity: 1}]}
