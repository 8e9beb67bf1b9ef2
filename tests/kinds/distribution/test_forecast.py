"""What the forecast makes of a history whose truth is known."""

import numpy as np
import pytest

from supplysync import load_problem
from supplysync.model.dates import date_of
from tests.kinds.distribution.shops import MONDAY, WEEK, chain, event, forecasts, lumpy, row, shop, solved
from tests.support import assert_refused


def means(*series, **changes):
    return np.array([each.by_day for each in forecasts(*series, **changes)])


def done_to(forecast):
    return [(each.what, each.inferred) for each in forecast.corrections]


def random(seed=0):
    return np.random.default_rng(seed)


@pytest.mark.parametrize("days", [7, 10, 500, 1500])
def test_steady_sales_go_on(days):
    assert chain([3] * days).demand == pytest.approx(3)


@pytest.mark.parametrize("cut", [0, 3, 40])
def test_a_weekday_pattern_falls_on_its_weekdays_wherever_the_history_ends(cut):
    sales = (WEEK * 12)[2 : 84 - cut]
    # The model puts a fifth of a day without a sale before the first, which is 0.5% of the shortest of these histories.
    assert chain(sales, ends=1 + cut).demand[0] == pytest.approx(WEEK * 2, rel=0.005, abs=0.02)


def test_noise_seldom_passes_for_a_pattern_and_a_noisy_pattern_is_found():
    rng = np.random.default_rng(0)
    noise = forecasts(*rng.poisson(5, (100, 56)), *rng.poisson(0.1, (100, 140)), *lumpy(0, 56, 100))
    assert sum(each.weekday_factors is not None for each in noise) <= 9
    assert all(each.weekday_factors[5] > 2 for each in forecasts(*rng.poisson(WEEK * 8, (20, 56))))


def test_the_backtest_follows_a_shift_that_the_usual_half_life_would_lag():
    (shifted,) = forecasts([10] * 140 + [30] * 42)
    assert shifted.rate == pytest.approx(30, abs=1.5)
    assert shifted.half_life < 14


def test_items_that_seldom_sell_get_their_rate_on_average():
    rates = [each.rate for each in forecasts(*np.random.default_rng(1).poisson(0.05, (300, 364)))]
    assert np.mean(rates) == pytest.approx(0.05, rel=0.1)


def test_one_sale_yesterday_is_not_taken_for_a_daily_rate():
    assert forecasts([1] * 100, [12])[1].rate < 0.5


def test_history_counts_from_a_stocks_first_row_to_the_tables_last_date():
    new, stopped = chain([5] * 10, [5] * 50 + [0] * 400).demand[:, 0]
    assert (new, stopped) == (5, pytest.approx(0, abs=1e-3))


def test_a_return_undoes_its_sale_and_never_makes_demand_negative():
    steady, only_returns = forecasts([2] * 20 + [502] + [2] * 20 + [-498] + [2] * 20, [-3, 0, -1])
    assert steady.rate == pytest.approx(2, rel=0.1)
    assert (only_returns.rate, only_returns.min_stock) == (0, 0)


def test_rows_from_start_date_on_change_nothing():
    document = shop([3] * 30)
    assert forecasts([3] * 30, history=[*document["history"], row(0, 50), row(9000, 1)]) == forecasts([3] * 30)


def test_a_demand_rate_and_a_min_stock_overrule_the_history():
    assert chain([3] * 30, stock={"demand_rate": 0}).demand == pytest.approx(0)
    assert chain(*lumpy(0), stock={"min_stock": 1}, service_level=0.99).min_stock == [1]


def test_demands_use_up_their_calendar_weeks_forecast():
    demand = chain([10] * 28, demands=[row(2, 35), row(7, 100)]).demand[0]
    assert demand.tolist() == [5, 5, 40, 5, 5, 5, 5, 100, 0, 0, 0, 0, 0, 0]
    from_saturday = chain([10] * 28, demands=[row(6, 100)], start_date=date_of(MONDAY + 5)).demand[0]
    assert from_saturday[:3].tolist() == [0, 100, 10]


def test_an_extra_demand_adds_to_the_forecast():
    assert chain([10] * 28, demands=[row(2, 35, extra=True)]).demand[0, :4].tolist() == [10, 10, 45, 10]


def test_an_item_has_no_forecast_and_no_safety_stock_after_its_last_day():
    for stock in ({}, {"demand_rate": 4}):
        ending = chain(*lumpy(0), item={"until": date_of(MONDAY + 9)}, stock=stock)
        assert ending.demand[0, :10].all()
        assert ending.min_stock_by_day[0, 9:].sum() + ending.demand[0, 10:].sum() + ending.later_rate[0] == 0


def test_a_steady_rise_goes_on():
    assert 41 < means(random().poisson(np.linspace(10, 40, 364)), days=56)[0, -7:].mean() + 1 < 48


def christmas(days):
    """The plan starts just after a peak of five weeks."""
    return np.where((np.arange(-days, 365) + 45) % 365.25 < 35, 4.0, 1.0)


@pytest.mark.parametrize(("items", "days"), [(1, 730), (1, 1090), (30, 420), (30, 730)])
def test_a_peak_comes_back_next_year_and_not_next_week(items, days):
    sales = random().poisson(10 * christmas(days)[:days], (items, days))
    found = means(*sales, days=365).mean(axis=0)
    assert found[:56].mean() == pytest.approx(10, rel=0.25)
    assert found[325:350].mean() > 25


def test_a_new_item_takes_the_season_of_its_group():
    sales = [*random().poisson(10 * christmas(730)[:730], (6, 730)), *random(1).poisson(10, (6, 730))]
    document = shop(*sales, 10 * christmas(49)[:49], [10] * 49, days=28)
    for item, group in zip(document["items"], "ggggggssssssgs", strict=True):
        item["group"] = group
    assert [each.rate for each in load_problem(document).forecasts[-2:]] == pytest.approx([10, 10], rel=0.25)


def test_noise_does_not_pass_for_a_season():
    found = means(*random().poisson(3, (20, 800)), *lumpy(1, 800, 20), days=364).reshape(40, 13, 28).sum(axis=2)
    assert np.median(found.max(axis=1) / found.min(axis=1)) < 1.15


def monthly(dates, **changes):
    history = [row(0, 300) | {"date": date} for date in dates]
    return load_problem(shop([1], history=history, **changes))


@pytest.mark.parametrize(
    ("dates", "period"),
    [
        (["2026-09-30", "2026-10-31", "2026-11-30", "2026-12-31"], "month"),
        (["2026-10-01", "2026-11-01", "2026-12-01"], "month"),
        (["2026-01-30", "2026-02-28", "2026-03-30"], "month"),
        (["2026-09-30", "2026-10-30", "2026-11-30", "2026-12-31"], "month"),
        (["2026-09-01", "2026-10-01", "2026-11-02", "2026-12-01"], "month"),
        (["2026-12-18", "2026-12-25", "2027-01-01"], "week"),
        (["2026-12-11", "2026-12-25", "2027-01-01"], "day"),
        (["2026-11-01", "2026-12-01"], "day"),
        (["2026-10-01", "2026-11-01", "2026-12-12"], "day"),
    ],
)
def test_the_period_is_read_from_the_dates(dates, period):
    assert monthly(dates).future[1].history.period == period
    assert monthly(dates, history_period="week").future[1].history.period == "week"


def test_a_period_that_has_not_ended_is_passed_over_with_a_warning():
    problem = monthly(["2026-10-01", "2026-11-01", "2026-12-01"], start_date="2026-12-02")
    assert problem.forecasts[0].history_days == 61
    assert any("month that has not ended" in each and "history[2]" in each for each in solved(problem).warnings)


@pytest.mark.parametrize("large", [{30: 400}, {139: 400}, {39: 300, 139: 500}, {138: 500, 139: 500}])
def test_lone_large_sales_are_left_out_and_listed(large):
    sales = random().poisson(5, 140)
    sales[list(large)] = list(large.values())
    (found,) = forecasts(sales)
    assert found.rate == pytest.approx(5, rel=0.15)
    assert sorted(each.quantity for each in found.corrections) == sorted(large.values())


def test_the_buyers_word_on_a_one_off_holds():
    plain = shop([5] * 100)["history"]
    (kept,) = forecasts([5], history=[*plain, row(-20, 400, one_off=False)])
    (marked,) = forecasts([5], history=[*plain, row(-20, 9, one_off=True)])
    assert (kept.rate > 6, done_to(kept)) == (True, [])
    assert (marked.rate, done_to(marked)) == (5, [("one_off", False)])


def test_a_peak_with_a_cause_is_no_one_off():
    peak = [5] * 60 + [200] + [5] * 39
    yearly = [5] * 400 + [200] + [5] * 363 + [200] + [5] * 35
    found = [*forecasts(peak, events=[event("fair", -40)]), *forecasts(yearly), *forecasts(*[peak] * 5)]
    assert [each.corrections for each in found] == [[]] * 7


def test_empty_shelves_and_closed_days_are_no_lack_of_demand():
    sales, span = [10] * 60 + [0] * 30 + [10] * 3, {"date": date_of(MONDAY - 33), "until": date_of(MONDAY - 4)}
    (out,) = forecasts(sales, stockouts=[{"site": "Shop", "item": "I0", **span}])
    (closed,) = forecasts(sales, closures=[{"id": "Shop", "date": date_of(MONDAY - day)} for day in range(4, 34)])
    assert (out.rate, done_to(out)) == (10, [("stockout", False)])
    assert (closed.rate, done_to(closed)) == (10, [("closed", False)])


@pytest.mark.parametrize(("sold", "least", "most"), [(3, 10, 10), (30, 13, 31)])
def test_sales_on_a_day_that_ran_out_are_a_floor(sold, least, most):
    stockouts = [{"site": "Shop", "item": "I0", "date": date_of(MONDAY - 14), "until": date_of(MONDAY - 1)}]
    assert least <= forecasts([10] * 70 + [sold] * 14, stockouts=stockouts)[0].rate <= most


@pytest.mark.parametrize(
    ("sales", "on_hand", "is_out"),
    [
        ([10] * 90 + [0] * 5, 0, True),
        ([10] * 200 + [0] * 56, -2, True),
        ([10] * 200 + [0] * 57, 0, False),
        ([10] * 200 + [0] * 28 + [10], 90, True),
        ([50] * 5 + [0] * 49, 0, False),
        ([10] * 90 + [0] * 28, 3, False),
        ([*[0] * 19, 1] * 9 + [0] * 40, 0, False),
        (([10] * 300 + [0] * 65) * 2, 0, False),
        (([0] * 30 + [10] * 305 + [0] * 30) * 2, 0, False),
    ],
)
def test_an_unlikely_run_without_sales_is_a_stockout(sales, on_hand, is_out):
    (found,) = forecasts(sales, stock={"on_hand": on_hand})
    assert done_to(found) == [("stockout", True)] * is_out
    assert not is_out or found.rate == 10


def test_a_given_lift_holds_for_the_stocks_that_match():
    stocks = [{"site": "Shop", "item": f"I{n}"} for n in range(3)] + [{"site": "Shop", "item": "R", "demand_rate": 4}]
    items = [
        {"id": id_, "value": 5, "group": group} for id_, group in (("I0", "a"), ("I1", "a"), ("I2", "b"), ("R", "a"))
    ]
    events = [event("leaflet", 2, 2, group="a", lift=2), event("fair", 3, item="I1", lift=1.5)]
    found = chain(*[[4] * 28] * 3, stocks=stocks, items=items, events=events).demand[:, 1:5]
    assert found.tolist() == [[4, 8, 8, 4], [4, 8, 12, 4], [4, 4, 4, 4], [4, 8, 8, 4]]


@pytest.mark.parametrize("period", ["day", "week"])
@pytest.mark.parametrize("days", [3, 14])
def test_a_lift_is_learned_from_past_events_of_its_name(period, days):
    starts, rates = [-150, -100, -50, -days - 1], np.full(210, 20.0)
    for start in starts:
        rates[start : start + days] *= 3
    events = [event("leaflet", day, days) for day in (*starts, 7)]
    (found,) = means(random().poisson(rates), events=events, history_period=period, days=28)
    assert [found[:7].mean(), found[7 : 7 + days].mean()] == pytest.approx([20, 60], rel=0.15)


def test_a_lift_is_learned_from_prices_and_a_past_cut_is_not_carried_on():
    prices = np.where(np.arange(182) // 7 % 5 == 0, 1.5, 2.0)
    sales = random().poisson(20 * (prices / 2) ** -3)
    history = [
        row(day - 182, sold, price=price) for day, (sold, price) in enumerate(zip(sales, prices.tolist(), strict=True))
    ]
    (found,) = means([1], history=history, events=[event("sale", 0, 7, price=1.6), event("list", 7, 7, price=2)])
    assert [found[:7].mean(), found[7:].mean()] == pytest.approx([39, 20], rel=0.12)


def test_what_cannot_be_learned_or_matched_is_named():
    events = [event("leaflet", 2), event("sale", 3, price=1), event("fair", 1, item="nothing", lift=2)]
    solution = solved(shop([4] * 28, events=events, item={"like": "gone"}))
    assert solution.details["forecasts"][0]["by_day"] == [4] * 14
    for words in (
        "give a lift: 'leaflet', 'sale'.",
        "match no stock are passed over: events[2]",
        "like one that has no",
    ):
        assert any(words in each for each in solution.warnings), words


def test_a_span_that_ends_before_it_begins_is_refused():
    assert_refused(shop([1], events=[event("fair", 3, -1)]), "/events/0/until", "before date")


def heir(own, old, site="Shop", **changes):
    history = [row(-age, sold) for age, sold in enumerate(reversed(own), 1)]
    history += [row(-age, sold, "old") | {"site": site} for age, sold in enumerate(reversed(old), 1)]
    return load_problem(shop([1], history=history, item={"like": "old"}, **changes))


def test_an_item_sells_like_its_model_until_it_has_sales_of_its_own():
    assert heir([], [8] * 100).forecasts[0].rate == heir([], [8] * 100, "Elsewhere").forecasts[0].rate == 8
    assert heir([], [8] * 100 + [0] * 70).forecasts[0].rate == pytest.approx(8, rel=0.2)
    rates = [heir([2] * days, [8] * 200).forecasts[0].rate for days in (3, 14, 84)]
    assert 8 > rates[0] > 6 > rates[1] > rates[2] == pytest.approx(2, rel=0.1)
    assert done_to(heir([], [8] * 100).forecasts[0]) == [("like", False)]
    assert not any("passed over" in each for each in solved(heir([], [8] * 100)).warnings)


def dying(seed):
    """Each item sells for twenty weeks, more and more, and then a fifth as much."""
    ages = np.arange(560) // 7 - random(seed).integers(0, 76, (200, 1))
    return random(seed).poisson(np.where(ages < 20, 1 + ages / 4, 1) * (ages >= 0)), ages[:, -1]


def test_many_items_teach_what_none_shows_alone_and_the_run_repeats():
    sales, ages = dying(0)
    found = means(*sales, days=28)
    assert found[(ages >= 19) & (ages <= 21)].mean() < 2.5
    assert (found == means(*sales, days=28)).all()


def test_the_interval_holds_nine_weeks_in_ten():
    sales = np.vstack([random().poisson(6, (100, 210)), lumpy(1, 210, 100)])
    found, weeks = forecasts(*sales[:, :182], days=28), sales[:, 182:].reshape(200, 4, 7).sum(axis=2)
    inside = (weeks >= [each.low_by_week for each in found]) & (weeks <= [each.high_by_week for each in found])
    assert [inside[:100].mean(), inside[100:].mean()] == pytest.approx([0.9, 0.89], abs=0.05)


@pytest.mark.parametrize(
    "more",
    [
        {"history": [row(-10, 200)] * 5},
        {"history": [row(-10, 1000, price=8.5)]},
        {"history": [row(-age, 1000) for age in (10, 100, 190, 280)]},
        {"history": [row(-10, 1000)], "events": [event("holiday", -10)]},
        {"history": [row(-10, 1000)], "events": [event("leaflet", -12, 7), event("leaflet", 0, 7)]},
        {"history": [row(-27, 1000, one_off=True), row(-10, -1000)]},
        {"history": [row(-207, 1000), row(-10, -1000)]},
        {"history": [row(-10, -800)]},
    ],
)
def test_large_sales_and_returns_leave_a_steady_rate_alone(more):
    history = [each | {"price": 10} for each in shop([5] * 364)["history"]]
    (found,) = forecasts([5], **more | {"history": history + more["history"]})
    assert found.rate == pytest.approx(5, rel=0.1)
    assert found.min_stock < 10


def test_a_peak_that_is_kept_moves_the_level_only_a_little():
    assert forecasts([150] * 30 + [500], history_period="day")[0].rate < 175


def summer(days, until):
    """It sells in 120 days of the year, which end so many days after the plan starts."""
    return 20.0 * ((until - np.arange(-days, 0)) % 365.25 < 120)


@pytest.mark.parametrize("others", [1, 30])
@pytest.mark.parametrize("until", [130, 20])
def test_a_new_item_does_not_run_away_with_the_season_of_others(others, until):
    found = means(random().poisson(5, 60), *random(1).poisson(summer(730, until), (others, 730)), days=56)[0]
    assert 1 < found.min() <= found.max() < (7 if others == 1 else 17)


@pytest.mark.parametrize(("until", "wanted"), [(130, 920), (-4, 0), (-20, 0)])
def test_an_item_that_sells_in_one_season_has_none_outside_it(until, wanted):
    assert means(random().poisson(summer(730, until)), days=56).sum() == pytest.approx(wanted, rel=0.2, abs=40)


def test_a_first_peak_at_the_years_end_is_taken_for_a_season():
    assert means(random().poisson(10 * christmas(370)[:370]), days=56).mean() < 14


def test_a_season_that_was_seen_once_is_pointed_out():
    document = shop(summer(400, 130) + 1, start_date="2027-01-04", days=56)
    assert any("at this time last year" in each for each in solved(document).warnings)


def test_a_short_history_that_ended_long_ago_proves_little():
    assert means([52] * 3, ends=330, days=84).sum() < 52


def test_a_sample_before_the_launch_does_not_undo_the_model():
    for own in ([0] * 30, [1] + [0] * 59):
        assert heir(own, [8] * 100).forecasts[0].rate == 8
    assert heir([], [8] * 100).chain.packs == {"I0": 1}


def test_lifts_together_stay_within_the_limit():
    events = [event(f"fair {n}", day, lift=1000) for n in range(14) for day in (-9, 3)]
    assert means([4] * 28, events=events).max() < 4001


def test_growth_up_to_the_years_end_is_no_peak():
    sales = random().poisson(np.geomspace(2, 40, 370))
    assert means(sales, days=56).mean() > 33


def test_an_item_that_sells_only_on_promotion_has_no_forecast_without_one():
    events = [event("leaflet", day, 7) for day in (-364, -273, -182, -91, 7)]
    (found,) = means(([50] * 7 + [0] * 84) * 4, events=events)
    assert [found[:7].sum(), found[7:].sum()] == pytest.approx([0, 350], rel=0.3, abs=10)


def test_the_order_of_rows_changes_no_forecast():
    events = [event("leaflet", 0, 14, lift=1.2), event("leaflet", 3, 2, lift=3)]
    document = shop(*dying(1)[0][:80], events=events)
    turned = document | {table: document[table][::-1] for table in ("stocks", "items", "events", "history")}
    found = load_problem(document).forecasts
    assert found == load_problem(turned).forecasts[::-1]
    assert sum(each.by_day[3] for each in found) > 2 * sum(each.by_day[2] for each in found)
