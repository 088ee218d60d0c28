"""The distributions of inputs. A parameter is one number, or an array with a number per case."""

from abc import ABC, abstractmethod
from collections.abc import Mapping
from dataclasses import dataclass, field, fields, replace
from typing import ClassVar, Self

import numpy as np
from scipy.special import ndtri

from shakeloss.units import Booleans, Floats, Integers

Value = float | Floats
Cases = slice | Integers | Booleans


@dataclass(frozen=True, eq=False)
class Distribution(ABC):
    """`skewness`, `kurtosis` and `at_score` are on the scale where point estimates are placed."""

    kurtosis: ClassVar[float] = 3.0

    @abstractmethod
    def moments(self) -> tuple[Value, Value]:
        """The mean and the standard deviation."""

    @abstractmethod
    def quantile(self, share: Floats) -> Floats: ...

    def skewness(self) -> Value:
        return 0.0

    def at_score(self, score: Value) -> Value:
        """So many standard deviations above the centre."""
        mean, sd = self.moments()
        return mean + score * sd

    def parameters(self) -> dict[str, Value]:
        return {each.name: getattr(self, each.name) for each in fields(self)}

    def of_cases(self, cases: Cases, count: int | None = None) -> Self:
        """Given the `count` of all cases, an array of one value stands for each of them."""
        chosen = {
            name: np.broadcast_to(value, count or np.shape(value))[cases]
            for name, value in self.parameters().items()
            if np.ndim(value)
        }
        return replace(self, **chosen)


@dataclass(frozen=True, eq=False)
class Fixed(Distribution):
    value: Value

    def moments(self) -> tuple[Value, Value]:
        return self.value, 0.0

    def quantile(self, share: Floats) -> Floats:
        return self.value + np.zeros_like(share)


@dataclass(frozen=True, eq=False)
class Normal(Distribution):
    mean: Value
    sd: Value

    def moments(self) -> tuple[Value, Value]:
        return self.mean, self.sd

    def quantile(self, share: Floats) -> Floats:
        return self.mean + self.sd * ndtri(share)


@dataclass(frozen=True, eq=False)
class Lognormal(Distribution):
    """Points are placed in the logarithm: on the value itself, Li's lower one can be negative."""

    ln_mean: Value
    ln_sd: Value

    def moments(self) -> tuple[Value, Value]:
        mean = np.exp(self.ln_mean + self.ln_sd**2 / 2)
        return mean, mean * np.sqrt(np.expm1(self.ln_sd**2))

    def quantile(self, share: Floats) -> Floats:
        return np.asarray(self.at_score(ndtri(share)))

    def at_score(self, score: Value) -> Value:
        return np.exp(self.ln_mean + score * self.ln_sd)


@dataclass(frozen=True, eq=False)
class Uniform(Distribution):
    low: Value
    high: Value

    kurtosis: ClassVar[float] = 1.8

    def moments(self) -> tuple[Value, Value]:
        return (self.low + self.high) / 2, (self.high - self.low) / 12**0.5

    def quantile(self, share: Floats) -> Floats:
        return self.low + (self.high - self.low) * share


@dataclass(frozen=True, eq=False)
class Triangular(Distribution):
    low: Value
    mode: Value
    high: Value

    kurtosis: ClassVar[float] = 2.4

    def moments(self) -> tuple[Value, Value]:
        left, right = self.mode - self.low, self.high - self.mode
        variance = (left**2 + left * right + right**2) / 18
        return (self.low + self.mode + self.high) / 3, np.sqrt(variance)

    def skewness(self) -> Value:
        left, right = self.mode - self.low, self.high - self.mode
        third = (right - left) * (2 * left + right) * (left + 2 * right) / 270
        sd = self.moments()[1]
        return third / np.where(sd > 0, sd, 1.0) ** 3

    def quantile(self, share: Floats) -> Floats:
        left, right, width = self.mode - self.low, self.high - self.mode, self.high - self.low
        return np.where(
            share * width <= left,
            self.low + np.sqrt(share * width * left),
            self.high - np.sqrt((1 - share) * width * right),
        )


@dataclass(frozen=True, eq=False)
class Inputs:
    """Named inputs. Pairs that `correlations` leaves out are independent."""

    marginals: Mapping[str, Distribution]
    correlations: Mapping[tuple[str, str], float] = field(default_factory=dict)

    def varying(self) -> list[str]:
        return [name for name, each in self.marginals.items() if np.any(each.moments()[1] > 0)]

    def case_count(self) -> int:
        values = (value for each in self.marginals.values() for value in each.parameters().values())
        return np.broadcast_shapes((1,), *map(np.shape, values))[0]

    def of_cases(self, cases: Cases) -> "Inputs":
        count = self.case_count()
        chosen = {name: each.of_cases(cases, count) for name, each in self.marginals.items()}
        return Inputs(chosen, self.correlations)

    def correlation_matrix(self, names: list[str]) -> Floats:
        """Raises ValueError if no inputs could be correlated so.

        Only a `Fixed` input loses its correlations. Whether another varies depends on the cases
        at hand, and neither a case's draws nor a refusal may depend on those.
        """
        every = list(self.marginals)
        matrix = np.eye(len(every))
        for (one, other), coefficient in self.correlations.items():
            if one == other or not {one, other} <= self.marginals.keys():
                raise ValueError(f"{one} and {other} are not two of the inputs")
            if not any(isinstance(self.marginals[name], Fixed) for name in (one, other)):
                row, column = every.index(one), every.index(other)
                matrix[row, column] = matrix[column, row] = coefficient
        if every and not (np.isfinite(matrix).all() and np.linalg.eigvalsh(matrix)[0] > 1e-9):
            raise ValueError("the correlations contradict each other")
        places = [every.index(name) for name in names]
        return matrix[np.ix_(places, places)]
