"""Small tables of bids by hour and zone, and of the lanes between the zones."""

BIDS = """hour,zone,side,price,quantity
1,dale,sell,12,70
1,dale,buy,80,25
1,port,sell,45,90
1,port,buy,80,60
2,dale,sell,12,70
2,dale,buy,80,25
2,port,sell,45,90
2,port,buy,80,60
3,dale,sell,55,70
3,dale,buy,80,25
3,port,sell,15,90
3,cape,buy,80,6
"""
LANES = """hour,from,to,capacity,back
1,dale,port,15,15
2,dale,port,50,50
3,dale,port,50,8
3,port,cape,4,0
"""
PRICES = """hour,market,zone,units,price
1,dale-sellers,dale,40,12
1,dale-buyers,dale,25,12
1,port-sellers,port,45,45
1,port-buyers,port,60,45
1,cape-sellers,cape,0,
1,cape-buyers,cape,0,
2,dale-sellers,dale,70,45
2,dale-buyers,dale,25,45
2,port-sellers,port,15,45
2,port-buyers,port,60,45
2,cape-sellers,cape,0,
2,cape-buyers,cape,0,
3,dale-sellers,dale,17,55
3,dale-buyers,dale,25,55
3,port-sellers,port,12,15
3,port-buyers,port,0,15
3,cape-sellers,cape,0,80
3,cape-buyers,cape,4,80
"""


def write(folder, bids=BIDS, lanes=LANES):
    """Gives the arguments of `run` for them."""
    (folder / "bids.csv").write_text(bids, encoding="utf-8")
    (folder / "lanes.csv").write_text(lanes, encoding="utf-8")
    return [folder / "bids.csv", "--lanes", folder / "lanes.csv", "--rule", "clearing-price"]


def many_hours(count):
    """Each has other prices and another capacity."""
    rows = [("dale,sell", 10, 70), ("dale,buy", 9000, 25), ("port,sell", 40, 90), ("port,buy", 9000, 60)]
    hours = range(1, count + 1)
    bids = "".join(f"{hour},{who},{price + hour},{size}\n" for hour in hours for who, price, size in rows)
    lanes = "".join(f"{hour},dale,port,{hour % 60},5\n" for hour in hours)
    return f"hour,zone,side,price,quantity\n{bids}", f"hour,from,to,capacity,back\n{lanes}"
