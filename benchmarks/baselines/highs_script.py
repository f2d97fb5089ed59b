"""Zonal prices from a linear programme for each hour: highs_script.py BIDS.csv LANES.csv PRICES.csv"""

import sys

import highspy
import numpy as np
import polars as pl

bids, lanes = pl.read_csv(sys.argv[1]), pl.read_csv(sys.argv[2])
zones = bids["zone"].unique(maintain_order=True).to_list()
place = pl.Enum(zones)
bids = bids.with_columns(
    pl.col("zone").cast(place).to_physical(), sign=pl.when(pl.col("side") == "sell").then(1.0).otherwise(-1.0)
)
lanes = lanes.with_columns(pl.col("from", "to").cast(place).to_physical())
lanes_by_hour = lanes.partition_by("day", "hour", as_dict=True)

prices: list[tuple[object, ...]] = []
solver = highspy.Highs()  # type: ignore[no-untyped-call]
solver.setOptionValue("output_flag", False)
for period, own in bids.partition_by("day", "hour", as_dict=True).items():
    links, sign = lanes_by_hour[period], own["sign"].to_numpy()
    n, m = len(own), len(links)
    programme = highspy.HighsLp()
    programme.num_col_, programme.num_row_ = n + m, len(zones)
    programme.col_cost_ = np.concatenate([sign * own["price"].to_numpy(), np.zeros(m)])
    programme.col_lower_ = np.concatenate([np.zeros(n), -links["back"].to_numpy()])
    programme.col_upper_ = np.concatenate([own["quantity"].to_numpy(), links["capacity"].to_numpy()])
    programme.row_lower_ = programme.row_upper_ = np.zeros(len(zones))
    programme.a_matrix_.start_ = np.concatenate([np.arange(n), n + 2 * np.arange(m + 1)])
    programme.a_matrix_.index_ = np.concatenate([own["zone"], links.select("from", "to").to_numpy().ravel()])
    programme.a_matrix_.value_ = np.concatenate([sign, np.tile([-1.0, 1.0], m)])
    solver.passModel(programme)
    solver.run()
    prices += [(*period, *priced) for priced in zip(zones, solver.getSolution().row_dual, strict=True)]
pl.DataFrame(prices, schema=["day", "hour", "zone", "price"], orient="row").write_csv(sys.argv[3])
