"""Rebuild sales by shop, product and day from two tables of totals.

One has each product's daily totals by region, and the other its weekly totals by shop.

python examples/sales_from_totals.py [ADDRESS]
"""

import sys
from typing import Any

import numpy as np
from numpy.typing import NDArray

from trecs_client import Client

SHOPS, PRODUCTS, DAYS = shape = 12, 15, 28
random = np.random.default_rng(0)
# Made up: three kinds of customer, each with its own shops, products and days. The service never sees it.
sales = np.einsum("sl,pl,dl->spd", *(random.gamma(2.0, 1.0, (length, 3)) for length in shape))
daily_by_region = sales.reshape(3, 4, PRODUCTS, DAYS).sum(axis=1)
weekly_by_shop = sales.reshape(SHOPS, PRODUCTS, 4, 7).sum(axis=3)

cells = np.argwhere(np.ones(shape))
shop, product, day = cells.T


def totals(table: NDArray[np.float64], *place: NDArray[np.int64]) -> dict[str, Any]:
    """The table as a measurement. `place` says, for every cell, where in the table it is counted."""
    rows = np.ravel_multi_index(place, table.shape)
    return {"kind": "linear", "indices": cells, "rows": rows, "values": table.ravel()}


tables = [totals(daily_by_region, shop // 4, product, day), totals(weekly_by_shop, shop, product, day // 7)]
with Client(*sys.argv[1:2]) as client:
    for name, given in [("the weekly table alone", tables[1:]), ("both tables", tables)]:
        result = client.recover(given, shape=shape, rank=3)
        error = np.linalg.norm(result.model.to_tensor() - sales) / np.linalg.norm(sales)
        print(
            f"{name}: {result.report.measurements:,} totals, {result.report.verdict}, true error {error:.1e}"
        )
