from dataclasses import replace

import numpy as np
import pytest

import fem_price as fp
from fem_price.estimators.book import regression
from fem_price.studies.baselines import _reversion

FORECAST = ("price_forecast", "price_low", "price_high")


def of(result, method, name="price_forecast"):
    return result.table[name][result.table["method"] == method]


def test_the_estimate_is_the_last_snapshot(queued):
    book = queued()
    estimate = fp.assimilate(book)
    assert (estimate.method, estimate.time, estimate.price) == ("book", book.time[-1], book.mid[-1])
    assert estimate.density.buyers == pytest.approx(book.bid_size[-1].sum())
    assert estimate.density.vendors == pytest.approx(book.ask_size[-1].sum())
    assert np.isnan(estimate.stationary_price)


def test_a_token_order_far_away_does_not_stop_a_forecast(queued):
    book = queued(100)
    far = replace(book, ask_price=np.c_[book.ask_price[:, :-1], np.full(100, 1e7)])
    assert fp.forecast(far).price[-1] == pytest.approx(book.mid[-1], abs=0.01)


@pytest.mark.parametrize(("window", "snapshots"), [(None, 1000), ("all", 1200), (297, 100)])
def test_the_window(queued, window, snapshots):
    assert len(fp.assimilate(queued(1200), window=window).book) == snapshots


@pytest.mark.parametrize("ahead", [1, 4])
def test_a_forecast_is_the_one_that_a_backtest_scores(queued, ahead):
    book = queued(300)
    future = fp.forecast(book[:200], None if ahead == 1 else 3 * ahead)
    scored = [of(fp.backtest(book, 200, ahead), "book", name)[0] for name in FORECAST]
    assert [future.price[-1], future.price_low[-1], future.price_high[-1]] == pytest.approx(scored, abs=1e-8)
    assert future.time == pytest.approx(book.time[199 : 200 + ahead])


@pytest.mark.parametrize(("ahead", "stride", "refit"), [(1, 1, 1), (3, 1, 1), (2, 3, 20)])
def test_no_forecast_sees_a_later_snapshot(queued, ahead, stride, refit):
    book, other, last = queued(300), queued(300, seed=1), 180
    other = replace(other, time=2 * other.time, ask_price=other.ask_price + 0.05)
    names = ("time", "bid_price", "bid_size", "ask_price", "ask_size")
    spliced = fp.Book(*(np.r_[getattr(book, name)[: last + 1], getattr(other, name)[last + 1 :]] for name in names))
    first, second = (fp.backtest(it, 100, ahead, stride=stride, refit=refit).table for it in (book, spliced))
    seen = first["origin"] <= last
    assert last in first["origin"]
    for name in FORECAST:
        assert np.array_equal(first[name][seen], second[name][seen])
        assert (first[name][~seen] != second[name][~seen]).mean() > 0.9


def test_it_finds_what_two_levels_tell_and_its_band_holds(queued):
    result = fp.backtest(queued(2000), 500, 1, refit=100)
    scores = result.scores
    # A perfect forecast leaves the variance 7/12 of 5/6, so the ratio is at least 0.837.
    assert 0.8 < scores["book"]["rmse_ratio"] < scores["imbalance"]["rmse_ratio"] < 1
    assert scores["cont-muller"]["rmse_ratio"] < 1
    assert scores["book"]["coverage"] >= 0.9
    half = of(result, "book", "price_high") - of(result, "book")
    assert half.mean() == pytest.approx(1.645 * scores["book"]["rmse"], rel=0.05)


def test_it_loses_little_where_the_book_tells_nothing(queued):
    assert fp.backtest(queued(2000, follows=0), 500, 1).scores["book"]["rmse_ratio"] == pytest.approx(1, abs=0.01)


def test_units_and_sides_do_not_matter(queued):
    book = queued(200)
    mirrored = fp.Book(
        book.time, -1e3 * book.ask_price, 1e-6 * book.ask_size, -1e3 * book.bid_price, 1e-6 * book.bid_size
    )
    first, second = (fp.backtest(it, 100, 1).table["price_forecast"] for it in (book, mirrored))
    assert second == pytest.approx(-1e3 * first, abs=2e-5)


def test_the_fit_is_ridge_regression_on_its_own_window():
    rng = np.random.default_rng(0)
    terms, mid = rng.standard_normal((90, 3)), rng.standard_normal(90).cumsum()
    shares = regression.fit(terms, mid, train=50, ahead=2, origins=np.array([49, 70]))
    x, y = terms[21:69], mid[23:71] - mid[21:69]
    prior = np.diag(np.sqrt((regression.RIDGE + regression.PRIOR_MOVES / 24) * (x**2).sum(axis=0)))
    expected = np.linalg.lstsq(np.r_[x, prior], np.r_[y, 0, 0, 0], rcond=None)[0]
    assert shares.of_terms[1] == pytest.approx(expected)
    assert shares.half[1] == pytest.approx(1.6449 * np.sqrt(np.mean((y - x @ expected) ** 2)), rel=1e-4)


def test_cont_and_mullers_drift_has_the_speed_and_mean_of_the_volume():
    volume, noise = np.full(20_000, 50.0), np.random.default_rng(0).standard_normal(20_000)
    for k in range(1, len(volume)):
        volume[k] = volume[k - 1] + 0.2 * (50 - volume[k - 1]) + 0.1 * volume[k - 1] * noise[k]
    assert _reversion(volume, 10_000)[-500:] == pytest.approx(0.2 * (50 / volume[-500:] - 1), rel=0.1, abs=0.003)


def test_a_mid_that_never_moved_gets_no_band_and_a_doubt(queued):
    book = queued(50)
    still = replace(book, bid_price=book.bid_price[[0] * 50], ask_price=book.ask_price[[0] * 50])
    future = fp.forecast(still)
    assert (future.price[-1], future.price_low) == (still.mid[-1], None)
    assert [notice.code for notice in future.warnings] == ["book-few-moves"]
    assert "never moved" in fp.backtest(still, 20, 1).conclusion


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda book: fp.assimilate(book[:5]), "too few snapshots"),
        (lambda book: fp.assimilate(book, book=book), "book must be left out"),
        (lambda book: fp.assimilate(None, book=3), "book: "),
        (lambda book: fp.assimilate(book, method="bayes"), "needs prices and rates"),
        (lambda book: fp.assimilate(book, model="boltzmann"), "no method that reads a Book"),
        (lambda book: fp.assimilate(book, cost=0.1), "cost does not apply"),
        (lambda book: fp.assimilate(book, history=True), "history does not apply"),
        (lambda book: fp.assimilate(book, use_sides=True), "use_sides does not apply"),
        (lambda book: fp.assimilate(book, decimal="comma"), "read already"),
        (lambda book: fp.assimilate(book, alpha=1), "no option alpha"),
        (lambda book: fp.assimilate("trades.csv", method="book"), "needs a book"),
        (lambda book: fp.forecast(book, 300), "shorter horizon"),
        (lambda book: fp.forecast(book, orders=[(0, 1, 5)]), "takes no orders"),
        (lambda book: fp.forecast(replace(fp.assimilate(book), book=None)), "keeps no book"),
        (lambda book: fp.backtest(book, 100, 1), "there are 100 snapshots"),
        (lambda book: fp.backtest(book, 20, 15), "twice ahead"),
        (lambda book: fp.backtest(book, "20", 1), "train must"),
        (lambda book: fp.backtest(book, 20, 1, methods=["bayes"]), "methods must be one of book"),
        (lambda book: fp.backtest(book, 20, 1, given_flow=True), "given_flow does not apply"),
    ],
)
def test_bad_input(queued, call, words):
    with pytest.raises(fp.InputError, match=words):
        call(queued(100))
