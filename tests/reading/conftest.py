import io

import numpy as np
import pandas as pd
import pytest

from fem_price.reading import read_records
from fem_price.reading.options import ReadOptions


@pytest.fixture(scope="session")
def read():
    """The records of some text, bytes, a DataFrame or paths."""

    def read(content, **options):
        content = content.encode() if isinstance(content, str) else content
        return read_records(io.BytesIO(content) if isinstance(content, bytes) else content, ReadOptions(**options))

    return read


@pytest.fixture
def trades():
    """Sixty trades at uneven times, each of which moves the price a few ticks towards its side."""
    rng = np.random.default_rng(1)
    sign = rng.choice([-1, 1], 60)
    time = pd.Timestamp("2024-03-15 09:30") + pd.to_timedelta(rng.integers(1, 30, 60).cumsum(), unit="s")
    price = (50 + 0.01 * (sign * rng.integers(1, 4, 60)).cumsum()).round(2)
    return pd.DataFrame({"time": time, "price": price, "size": rng.integers(2, 900, 60), "sign": sign})


@pytest.fixture
def bars():
    """Sixty weekdays, each of which opens near the last close."""
    rng = np.random.default_rng(2)
    close = (50 + 0.4 * rng.standard_normal(60).cumsum()).round(2)
    opening = (np.append(50, close[:-1]) + 0.05 * rng.standard_normal(60)).round(2)
    high, low = (np.maximum(opening, close) + 0.1).round(2), (np.minimum(opening, close) - 0.1).round(2)
    columns = {"open": opening, "high": high, "low": low, "close": close, "volume": rng.integers(100, 9000, 60)}
    return pd.DataFrame({"date": pd.bdate_range("2024-02-01", periods=60), **columns})


@pytest.fixture(scope="session")
def written():
    """A frame's rows through a template, which also knows each row's number `i` and its epoch seconds `s`."""

    def written(frame, header, template):
        lines = [header] if header else []
        for i, row in enumerate(frame.to_dict("records")):
            time = row.get("time", row.get("date"))
            price, size = row.get("price", row.get("close")), row.get("size", row.get("volume"))
            row |= {"i": i, "s": int(time.timestamp()), "t": time, "value": round(price * size, 2)}
            row |= {"s_next_day": row["s"] + 86_400, "lots": round(size / 50)}
            row["midnight"] = (time - time.normalize()).seconds
            if "sign" in row:
                buy = row["sign"] > 0
                row |= {"side": "buy" if buy else "sell", "maker": not buy, "resting": -row["sign"]}
                row |= {"ba": "B" if buy else "A", "bs": "b" if buy else "s", "signed": row["sign"] * size}
                row |= {"chinese": "买盘" if buy else "卖盘", "opposite": "sell" if buy else "buy"}
            lines.append(template.format(**row))
        return "\n".join(lines) + "\n"

    return written


@pytest.fixture(scope="session")
def seconds():
    return lambda times: [time.timestamp() for time in times]
