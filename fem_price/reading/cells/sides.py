"""Words for the side of a trade: +1 is a purchase, and −1 a sale."""

_BUY = "buy b buyer bought bot purchase kauf achat compra 买盘 买入 买 買 1 +1"
_SELL = "sell s seller sold sld sale verkauf vente venta 卖盘 卖出 卖 売 -1"
SIDES = dict.fromkeys(_BUY.split(), 1) | dict.fromkeys(_SELL.split(), -1)
BOOK_SIDES = {"bid": 1, "bids": 1, "ask": -1, "asks": -1, "offer": -1}
FLAGS = dict.fromkeys(("true", "t", "yes", "y", "1"), 1) | dict.fromkeys(("false", "f", "no", "n", "0"), -1)
NO_SIDE = {
    "",
    "n",
    "none",
    "unknown",
    "neutral",
    "no_aggressor",
    "noaggressor",
    "u",
    "na",
    "n/a",
    "-",
    "中性盘",
    "中性",
}
