"""The balances of volume and momentum: what the liquid stored, against what it was given."""

from typing import Any

import numpy as np

from ..solvers.probes.accounts import Account, Accounts
from .series import Rows

MOST_ERROR = {"volume": 0.02, "momentum": 0.1}
"""A run warns of a larger `error`."""

# The momentum along an axis is judged against at least this fraction of the largest axis's scale,
# and of its bound. Otherwise round-off would count where symmetry leaves nothing else.
_LEAST_SCALE = 0.02


class Balance:
    """One quantity's terms, summed over time. `stored` is the `state` of an earlier part of the
    run. Each amount has a component for each axis, or one for the volume."""

    def __init__(self, stored: dict[str, Any] | None = None) -> None:
        self._known = _mapped(stored or {}, np.array)

    def take(self, times: np.ndarray, account: Account) -> dict[str, np.ndarray]:
        """Add the steps that end at these times. Return each term's sum up to each of them."""

        def rows(amount: Any) -> np.ndarray:
            return np.reshape(amount, (len(times), -1))

        known, stored = self._known, rows(account.stored)
        zero = np.zeros(stored.shape[1])
        rates = {name: rows(rate) for name, rate in account.rates.items()}
        gains = {name: rows(gain) for name, gain in account.gains.items()}
        if not known:
            known |= {"since": times[0], "time": times[0], "first": stored[0]}
            known |= {"rates": {name: rate[0] for name, rate in rates.items()}, "sums": {}}
            known |= {"gross": zero, "most": zero, "worst": zero}
            gains = {name: gain * (times > times[0])[:, None] for name, gain in gains.items()}
        steps = (times - np.r_[known["time"], times[:-1]])[:, None]
        for name, rate in rates.items():
            earlier = np.vstack([known["rates"].get(name, rate[0]), rate[:-1]])
            gains[name] = gains.get(name, 0.0) + steps * (earlier + rate) / 2
            known["rates"][name] = rate[-1]
        sums = {n: known["sums"].get(n, zero) + gain.cumsum(axis=0) for n, gain in gains.items()}
        terms = {"stored": stored - known["first"], **sums}
        terms["left_over"] = terms["stored"] - sum(sums.values())
        known["gross"] = known["gross"] + sum(np.abs(gain).sum(axis=0) for gain in gains.values())
        sizes = np.maximum(np.abs(stored).max(axis=0), _LEAST_SCALE * account.bound)
        known["most"] = np.maximum(known["most"], sizes)
        known["worst"] = np.maximum(known["worst"], np.abs(terms["left_over"]).max(axis=0))
        known["time"] = times[-1]
        known["sums"] = {name: values[-1] for name, values in terms.items()}
        return terms

    def settle(self, account: Account) -> dict[str, np.ndarray]:
        """Record a steady state, whose terms are rates."""
        terms = {name: np.atleast_1d(rate) for name, rate in account.rates.items()}
        zero = np.zeros_like(np.atleast_1d(account.stored))
        gross, left = sum(map(np.abs, terms.values()), zero), zero - sum(terms.values())
        terms = {"stored": zero, **terms, "left_over": left}
        self._known = {"sums": terms, "gross": gross, "worst": np.abs(left)}
        return {name: values[None] for name, values in terms.items()}

    def facts(self) -> dict[str, Any]:
        """Return the terms and the `error`: the largest imbalance so far, as a fraction of a scale.

        A volume's scale is the most that was stored. A momentum's is the larger of that and the
        impulse that the terms exchanged, so the error is about the loads' mean relative error.
        """
        known = self._known
        scale, most = known["gross"] / 2, known.get("most")
        if most is not None:
            scale = most if len(most) == 1 else np.maximum(scale, most)
        scale = np.maximum(scale, _LEAST_SCALE * scale.max()).clip(min=1e-300)
        terms = _mapped(known["sums"], lambda v: v.item() if v.size == 1 else v.tolist())
        since = {"since": float(known["since"])} if known.get("since") else {}
        return terms | {"error": float((known["worst"] / scale).max())} | since

    def state(self) -> dict[str, Any]:
        return _mapped(self._known, lambda values: np.asarray(values).tolist())


class Balances:
    """A Balance for each quantity that the solver accounts for. Steps are gathered and then added
    together, which is much quicker."""

    def __init__(self, is_steady: bool, stored: dict[str, Any] | None = None) -> None:
        self._each = {name: Balance(own) for name, own in (stored or {}).items()}
        self._is_steady = is_steady
        self._waiting: list[tuple[np.ndarray, np.ndarray, Accounts]] = []
        self._rows: list[Rows] = []

    def take(self, times: np.ndarray, are_due: np.ndarray, accounts: Accounts) -> None:
        """Record the steps that end at these times. Those that are due become rows."""
        self._waiting.append((times, are_due, accounts))

    def new_rows(self) -> list[Rows]:
        """Return the rows of balance.csv that have not been returned before."""
        self._add_waiting()
        rows, self._rows = self._rows, []
        return rows

    def facts(self) -> dict[str, Any]:
        self._add_waiting()
        return {name: balance.facts() for name, balance in self._each.items()}

    def state(self) -> dict[str, Any]:
        self._add_waiting()
        return {name: balance.state() for name, balance in self._each.items()}

    def _add_waiting(self) -> None:
        if not self._waiting:
            return
        (times, are_due, accounts), self._waiting = zip(*self._waiting, strict=True), []
        ends = np.concatenate(times)
        names, columns = ["time"], [ends[:, None]]
        for quantity in accounts[0]:
            balance = self._each.setdefault(quantity, Balance())
            account = _joined([each[quantity] for each in accounts])
            terms = balance.settle(account) if self._is_steady else balance.take(ends, account)
            for term, values in terms.items():
                axes = [""] if quantity == "volume" else ["_x", "_y", "_z"][: values.shape[1]]
                names += [f"{quantity}_{term}{axis}" for axis in axes]
                columns.append(values)
        self._rows.append(Rows(names, np.hstack(columns)[np.concatenate(are_due)]))


def _joined(accounts: list[Account]) -> Account:
    """Return one Account whose amounts are those of all, one after another."""
    stored, *terms, bounds = zip(*accounts, strict=True)
    rates, gains = ({n: _flat([own[n] for own in each]) for n in each[0]} for each in terms)
    return Account(_flat(stored), rates, gains, max(bounds))


def _flat(amounts: Any) -> np.ndarray:
    return np.concatenate(amounts, axis=None)


def balance_warnings(facts: dict[str, Any], has_own_terms: bool) -> list[str]:
    """Warn of large imbalances. A user's own terms may exert forces that the balance does not
    count."""
    errors = {name: own["error"] for name, own in facts.items() if own["error"] > MOST_ERROR[name]}
    notes = []
    if "volume" in errors:
        way = "gained" if facts["volume"]["left_over"] > 0 else "lost"
        notes.append(
            f"The volume does not balance: the liquid {way} up to {100 * errors['volume']:.2g} % "
            "that no inlet, outlet, zone or spill accounts for. Levels and discharges are in doubt."
        )
    if "momentum" in errors and not has_own_terms:
        notes.append(
            f"The momentum does not balance: {100 * errors['momentum']:.2g} % of the impulse is "
            "not accounted for, so the loads may be off by as much. Try a finer method.resolution."
        )
    return notes


def _mapped(tree: dict[str, Any], convert: Any) -> dict[str, Any]:
    return {k: _mapped(v, convert) if isinstance(v, dict) else convert(v) for k, v in tree.items()}
