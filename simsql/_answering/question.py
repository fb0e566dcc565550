"""What is asked: a pattern, a semantics and the options of the answer."""

from dataclasses import dataclass, field

from simsql._answering.minimize import reduced_for
from simsql._backends.duckdb.dataset import Dataset
from simsql._pattern.shape import Shape
from simsql._plan.general.answers import Answer, Options
from simsql._plan.general.program import Program
from simsql._rules.model import Rules


@dataclass(frozen=True)
class Question:
    shape: Shape
    rules: Rules
    options: Options = field(default_factory=Options)

    def __post_init__(self) -> None:
        self.options.check(self.rules)

    @property
    def answer(self) -> Answer:
        return Answer(self.rules, self.options)

    def program(self, dataset: Dataset) -> Program:
        pattern = reduced_for(self.rules, self.shape, dataset.database)
        return Program.build(self.rules, pattern, dataset.catalog, lower_bounds=self.options.lower_bounds)
