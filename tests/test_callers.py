"""What Python callers may get wrong, and how values travel."""

import inspect
import pickle
import pickletools
from operator import attrgetter

import pytest

import fem_price as fp


@pytest.fixture(scope="module")
def good(exact, measured, tmp_path_factory):
    """A sound value for each argument that some public call requires."""
    folder, series = tmp_path_factory.mktemp("callers"), measured[::4]
    fp.to_frame(series).to_csv(folder / "series.csv", index=False)
    live = fp.Filter.fit(exact.market, series, price_noise=1e-3, rate_noise=1e-2)
    estimate, (objective, _) = live.estimate(), fp.objectives(exact.market, series, 0.1, basis=4, steps=8)
    return {
        **{"market": exact.market, "series": series, "estimate": estimate, "result": estimate, "noise": live.noise},
        **{"source": folder / "series.csv", "folder": folder / "out", "path": folder / "filter.npz", "initial": "-x"},
        **{"objective": objective, "u": objective.zero(), "direction": objective.zero() + 1, "alpha": 0.1, "psi": "x"},
        **{"time": series.time, "price": series.price, "rate": series.rate, "x": [0, 1], "values": [1, -1]},
        **{"duration": 0.01, "horizon": 0.01, "over": 0.01, "quantity": 1e-3, "levels": [0], "train": 29, "ahead": 1},
        **{
            "reference": estimate.density,
            "buyers": 1,
            "vendors": 1,
            "size": 1,
            "live": live,
            "density": estimate.density,
        },
        **vars(exact.market),
        **{"posterior": estimate.posterior, "whole": fp.reconstruct(exact.market, series)},
    }


FUNCTIONS = [name for name in fp.__all__ if name.islower() and name not in ("twin", "compare")]  # their own tests do
CALLS = [*FUNCTIONS, "Market", "Series", "Density", "Filter", "Filter.fit", "Filter.load"]
METHODS = ["live.save", "live.forecast", "density.distance", "density.integral", "density.__call__", "posterior.sample"]
METHODS += ["market.stationary_price", "market.stationary_rate"]


@pytest.mark.parametrize("name", CALLS + METHODS)
def test_a_wrong_type_is_an_input_error_that_names_the_argument(good, name):
    owner, _, method = name.partition(".")
    call = getattr(good[owner], method) if name in METHODS else attrgetter(name)(fp)
    names = [it for it in inspect.signature(call).parameters.values() if it.kind != it.VAR_KEYWORD]
    needed = ("horizon", "quantity", "over")
    required = {it.name: good.get(it.name) for it in names if it.default is it.empty or it.name in needed}
    if name == "read_book":
        required["source"] = "examples/data/book.csv"
    if name == "history":
        required["estimate"] = good["whole"]
    escaped = {}
    for argument in (it.name for it in names):
        try:
            call(**required | {argument: object()})
        except Exception as error:
            if not isinstance(error, fp.InputError) or argument.removesuffix("s") not in str(error).replace("-", "_"):
                escaped[argument] = repr(error)
        else:
            escaped[argument] = "accepted"
    assert escaped == {}


@pytest.mark.parametrize("length", [-1, "soon", float("nan"), float("inf")])
def test_a_series_refuses_a_bin_that_is_no_length(measured, length):
    with pytest.raises(fp.InputError, match="bin must"):
        fp.Series(measured.time, measured.price, measured.rate, bin=length)


def test_an_order_past_the_end_is_never_dropped_in_silence(good):
    orders = [(0.001, 0.002, 1e-4), (1, 2, 1e-4)]
    runs = (
        fp.simulate(good["market"], "-x", 0.01, steps=5, orders=orders),
        fp.forecast(good["estimate"], 0.01, orders=orders),
    )
    assert all("orders-late" in [notice.code for notice in run.warnings] for run in runs)


def test_values_work_when_unpickled_from_read_only_buffers(good):
    buffers = []
    data = pickle.dumps((good["live"], good["estimate"]), protocol=5, buffer_callback=buffers.append)
    live, estimate = pickle.loads(data, buffers=[bytes(buffer.raw()) for buffer in buffers])
    assert fp.forecast(estimate, 0.01).price == pytest.approx(good["live"].forecast(0.01).price, rel=1e-12)
    live.update(1.0, estimate.stationary_price)
    assert live.estimate().time == 1


def test_a_pickle_names_no_inner_module(good):
    values = [good[name] for name in ("live", "estimate", "whole")] + [fp.fit_market(good["series"], cost=0.01)]
    names = {text for _, text, _ in pickletools.genops(pickle.dumps(values)) if str(text).startswith("fem_price")}
    assert names == {"fem_price"}
