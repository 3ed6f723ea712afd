"""A study's answers and cautions in sentences, for a reader who has not seen the docs."""

import numpy as np

from ev_gym import Scenario
from ev_gym.toolkit import market

from ..support.estimate import Estimate
from .fitting import rank_for, reliable_room_kw
from .results import Results
from .search import MOST_RELIABILITY
from .simulator import Strategy
from .study import Study
from .weeks import DAY_TYPES, HOLIDAYS

_NORDIC = ("fcr-n", "fcr-d-up", "fcr-d-down")
_TOLERANCE = 0.05  # by which chance alone may leave the delivered share below its aim


def answers(study: Study) -> dict[str, str]:
    """By their keys in summary.json. The first is there only for a fleet that is too slow."""
    texts = {
        "admission": _admission(study),
        "can_sell": _can_sell(study),
        "pays": _pays(study),
        "action": _action(study),
    }
    return {key: text for key, text in texts.items() if text}


def money(amount: float, scenario: Scenario) -> str:
    decimals = 2 if 0 < abs(amount) < 10 else 0
    return f"{round(amount, decimals) + 0:,.{decimals}f} {market.currency_of(scenario)}"


def with_interval(gain: Estimate, scenario: Scenario) -> str:
    margin = "" if gain.margin is None else f", give or take {money(gain.margin, scenario)} (95%)"
    return f"{money(gain.mean, scenario)} a day{margin}"


def judged_days(study: Study) -> str:
    kind = "held-out day" if study.outcome.held_out else "fitted day"
    return _count(len(study.outcome.judged.day_types), kind)


def is_nordic(scenario: Scenario) -> bool:
    return bool(scenario.product and scenario.product.base in _NORDIC)


def described(strategy: Strategy) -> str:
    share, schedule = abs(strategy.baseline), f"the {strategy.schedule} schedule"
    limit = "fastest" if strategy.baseline > 0 else "slowest"
    baseline = f"{share:.0%} of the way from {schedule} to the {limit} charging"
    return (
        f"a departure margin of {strategy.departure_margin_h:g} h, and a baseline "
        f"{baseline if share else 'on ' + schedule}"
    )


def _admission(study: Study) -> str:
    product = study.scenario.product
    if not (product and (slowest_s := market.too_slow_s(study.scenario))):
        return ""
    return (
        f"As assumed, this fleet would not be admitted to {product.base}. That asks for a response "
        f"within {product.response_s:g} s, and the fleet can take {slowest_s:g} s, which is step_s "
        "plus the longest response_delay_s. What follows holds only if it is admitted all the same."
    )


def _can_sell(study: Study) -> str:
    assert study.scenario.product
    name, plan, results = study.scenario.product.base, study.largest.plan, study.largest_results
    if not plan.bid_kw.any():
        return f"It can sell no {name}. {_why_nothing(study)} {_remedy(study)}".strip()
    size, share = _size(plan.bid_kw, results, name), f"{results.delivered_share:.0%}"
    if _misses_aim(results, study):
        return (
            f"The fitted days suggest that it can sell {size}. But on {judged_days(study)} only "
            f"{share} of those bids were delivered in full, so do not count on that."
        )
    days = judged_days(study)
    return f"It can sell {size}. On {days}, {share} of those bids were delivered in full."


def _misses_aim(results: Results, study: Study) -> bool:
    return results.delivered_share < study.reliability - _TOLERANCE


def _why_nothing(study: Study) -> str:
    scenario, product = study.scenario, study.scenario.product
    assert product
    best_kw = reliable_room_kw(study.largest.probe, study.reliability).max()
    days = f"on {100 * study.reliability:g}% of the days"
    if best_kw < 0.05:
        return f"With the baselines that were tried, no block has room {days}."
    room = f"With the best baseline found, its best block has {best_kw:,.1f} kW of room {days}"
    if best_kw < product.step_kw:
        return f"{room}, and the least bid is {product.step_kw:,g} kW."
    return (
        f"{room}. But under a bid it too often loses that room, or follows the signal with a score "
        f"under {scenario.min_score:g}."
    )


def _remedy(study: Study) -> str:
    if not (remedy := study.remedy):
        return ""
    if not remedy.largest_bid_kw:
        return f"{remedy.change} was simulated too, and could sell none either."
    cause = "A larger fleet would help"
    if remedy.cause == "dwell":
        cause = f"Its vehicles ignore commands for {study.scenario.min_dwell_s:g} s after a switch"
    return f"{cause}: with {remedy.flags} it can sell up to {remedy.largest_bid_kw:,.0f} kW."


def _pays(study: Study) -> str:
    scenario, (fitted, judged) = study.scenario, study.gains
    if not study.best.plan.bid_kw.any():
        return "With nothing to sell, there is no income."
    verdicts = {gain.verdict(higher_is_better=True) for gain in study.gains}
    opening = "Selling pays." if study.pays else "It is not clear that selling pays."
    if ("worse" in verdicts and max(fitted.mean, judged.mean) < 0) or not study.bids_add_profit:
        opening = "At these prices and costs, selling does not pay."
    text = (
        f"{opening} The most profitable bids found were simulated on {judged_days(study)}. Their "
        f"gain over uncontrolled charging is {with_interval(judged, scenario)}."
    )
    if study.outcome.held_out and not study.pays:
        text += f" On the fitted days it is {with_interval(fitted, scenario)}."
    if not study.bids_add_profit:
        text += " The same charging would earn more without the bids."
    return text


def _action(study: Study) -> str:
    assert study.scenario.product
    if not study.pays:
        return "Bid nothing."
    plan, results = study.best.plan, study.outcome.judged
    opening = "If it is admitted, offer" if market.too_slow_s(study.scenario) else "Offer"
    text = (
        f"{opening} {_size(plan.bid_kw, results, study.scenario.product.base)}, with "
        f"{described(plan.strategy)}. On {judged_days(study)}, {results.delivered_share:.0%} of "
        "these bids were delivered in full."
    )
    if _misses_aim(results, study):
        text += (
            f" That misses the aim of {100 * study.reliability:g}%. The gain allows for the fines, "
            "but not for being shut out of the market."
        )
    if study.scenario.sessions:
        text += f" Bid nothing on days that begin from {HOLIDAYS}, which were not tested."
    return text


def _size(bid_kw: np.ndarray, results: Results, product: str) -> str:
    mean_kw = results.mean_bid_kw
    return (
        f"{mean_kw:,.{int(mean_kw < 10)}f} kW of {product} on average over all hours, and up to "
        f"{bid_kw.max():,.0f} kW in a block"
    )


def gain(study: Study) -> str:
    """How much of the gain is from the reserve. Empty without a bid."""
    results, scenario = study.outcome.judged, study.scenario
    if not results.mean_bid_kw:
        return ""
    income, price = results.per_day("income"), results.blocks["reserve_price"].mean()
    rest = study.gains[1].mean - income
    return (
        f"With the most profitable bids, the reserve itself brings {money(income, scenario)} a "
        f"day. Its mean price over all hours is {price:,.1f} {market.currency_of(scenario)} per MW "
        "and hour. Charging at other hours, with all its costs, "
        f"{'lowers' if rest < 0 else 'raises'} the gain by {money(abs(rest), scenario)} a day."
    )


def cautions(study: Study) -> list[str]:
    scenario, held_out = study.scenario, study.outcome.held_out
    # The answers already say if the fleet is too slow.
    notes = [note for note in market.notes_on(scenario) if note != market.too_slow(scenario)]
    notes += filter(None, [_borrowed_prices(scenario)])
    if not held_out:
        notes.append(
            "The log, or --weeks, is too short to hold weeks out. That takes over three, not "
            f"counting {HOLIDAYS}. So these figures come from the days that the bids were fitted "
            "to, and flatter them."
        )
    elif len(held_out.day_types) < 7:
        notes.append("Less than a week was held out, so chance has a large part in these figures.")
    notes += filter(None, [_delivery(study), *_few_days(study)])
    if not (scenario.lags or scenario.misstates):
        notes.append(
            "These vehicles obey at once and leave when they said, which flatters every figure. "
            "For realistic ones, put `base: reserve-home` in the scenario."
        )
    return notes


def _borrowed_prices(scenario: Scenario) -> str:
    product = scenario.product
    assert product
    source = "fcr-n" if product.direction == "both" else "fcr-d-up"
    if scenario.reserve_prices or product.base == source:
        return ""
    return (
        f"The stand-in reserve prices are those of {source}, so they do not show whether "
        f"{product.base} pays. Give its prices with --reserve-prices."
    )


def _delivery(study: Study) -> str:
    held_out, least = study.outcome.held_out, 1 - market.MOST_SHORT
    # A lower aim does not lower what Energinet asks.
    enough = least if is_nordic(study.scenario) else min(least, study.reliability)
    if not held_out or held_out.delivered_share >= enough:
        return ""
    text = (
        f"On the held-out days, the most profitable bids were delivered "
        f"{held_out.delivered_share:.1%} of the time, and the aim was {100 * study.reliability:g}%."
    )
    if study.scenario.sessions:  # a holiday often explains it
        bids_kw = held_out.blocks["bid_kw"]
        short_kw = (bids_kw * (held_out.blocks["delivered_kw"] < bids_kw)).sum(axis=1)
        dates = np.array([date for week in study.weeks if week.held_out for date in week.dates])
        worst = np.sort(dates[np.argsort(-short_kw)[: min(np.count_nonzero(short_kw), 3)]])
        text += f" The worst days were {', '.join(map(str, worst.astype('datetime64[D]')))}."
    if is_nordic(study.scenario):
        text += f" Energinet asks {least:.0%} of such a fleet."
    # From this reliability on the search chooses alike, so a new run repeats its row.
    for aim, results in study.by_reliability.items():
        is_higher = aim > study.reliability >= MOST_RELIABILITY
        if is_higher and results.mean_bid_kw and results.delivered_share >= least:
            return (
                f"{text} With --reliability {aim:g} it is {results.delivered_share:.0%}, of "
                f"{results.mean_bid_kw:,.0f} kW on average."
            )
    return text


def _few_days(study: Study) -> list[str]:
    notes, has_types = [], bool(study.scenario.sessions)
    for day_type, name in enumerate(DAY_TYPES if has_types else ["simulated"]):
        count = int(np.sum(study.outcome.fitted.day_types == day_type))
        if not count:
            notes.append(f"No {name} was among the days fitted, so nothing is bid on one.")
        elif rank_for(count, study.reliability) <= 1:
            notes.append(
                f"With only {_count(count, name + ' day')} fitted, each bid is limited by the "
                "worst of them, such as a holiday. That supports a reliability of "
                f"{count / (count + 1):.0%} at most."
            )
    return notes


def _count(number: int, noun: str) -> str:
    return f"{number} {noun}{'s' * (number != 1)}"
