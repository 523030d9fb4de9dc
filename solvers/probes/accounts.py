"""What a solver reports for the balances of volume and momentum."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

type Amount = np.ndarray | float


class Account(NamedTuple):
    """How much of one quantity the liquid holds now, and what changes that. Gains are positive.

    The volume's terms are "in", "out", "zones" and "spilt". The momentum's are "loads", "forcing",
    "openings" and "zones". A solver that takes many steps at once gives a row for each of them.

    Attributes:
        stored: The amount in the domain that the user drew.
        rates: The present gain per second, by term.
        gains: The gain over the last step, for the terms that are known only by steps.
        bound: For the momentum, the liquid's mass times its greatest speed.
    """

    stored: Amount
    rates: Mapping[str, Amount] = {}
    gains: Mapping[str, Amount] = {}
    bound: float = 0.0

    def as_rates(self, step: float) -> "Account":
        """Return it with the gains of a last `step` of this length counted among the rates."""
        names = {**self.rates, **self.gains}
        rates = {n: self.rates.get(n, 0.0) + self.gains.get(n, 0.0) / step for n in names}
        return Account(self.stored, rates)


type Accounts = dict[str, Account]
"""By quantity: "volume", and "momentum" wherever the flow is solved for."""
