version: 1
name: random
seed: 1
decimals: 3
rule: vcg
markets:
  - name: suppliers
    bids: [0.731, 0.917]
  - name: converters-1
    bids: [0.671, 0.552]
  - name: converters-2
    bids: [0.572, 0.029]
  - name: converters-3
    bids: [0.217, 0.453]
  - name: converters-4
    bids: [0.16, 0.924]
  - name: converters-5
    bids: [0.87, 0.167]
  - name: converters-6
    bids: [0.679, 0.564]
  - name: converters-7
    bids: [0.758, 0.38]
  - name: converters-8
    bids: [0.096, 0.623]
  - name: converters-9
    bids: [0.162, 0.239]
  - name: converters-10
    bids: [0.951, 0.129]
  - name: converters-11
    bids: [0.031, 0.984]
  - name: converters-12
    bids: [0.09, 0.61]
  - name: converters-13
    bids: [0.075, 0.993]
  - name: converters-14
    bids: [0.652, 0.904]
  - name: converters-15
    bids: [0.465, 0.32]
  - name: consumers
    bids: [5.816, 6.725]
