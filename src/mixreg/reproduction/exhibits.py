"""The tasks that write a study's tables and figures: one for each `Part` of them."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from mixreg.runner.tasks import Cost, Part, StudyPlan, Task, pick


@dataclass(frozen=True)
class Exhibits:
    study: str
    plan: StudyPlan
    about: Mapping[str, Any]  # the study's about.yaml
    label: str  # the folder within reports/
    rule_suffix: str = ""

    def tables(self) -> list[Task]:
        whole = Part("", {"summary": self.plan.summaries})
        return [
            self._task(
                "tables",
                part,
                "reproduction.tables:write_tables",
                {"tables": layouts},
                {name: layout["caption"] for name, layout in layouts.items()},
                Cost(),
            )
            for part, layouts in self._divide("tables", self.plan.table_parts or [whole])
        ]

    def figures(self) -> list[Task]:
        whole = Part("", {"summary": self.plan.summaries, **self.plan.figure_inputs})
        return [
            self._task(
                "figures",
                part,
                f"studies.{self.study}.figures:draw",
                {**self.plan.figure_settings, "figures": list(captions)},
                captions,
                Cost(0.6 * len(captions) + 2, 900),
            )
            for part, captions in self._divide("figures", self.plan.figure_parts or [whole])
        ]

    def _divide(self, kind: str, parts: Sequence[Part]) -> Iterator[tuple[Part, dict[str, Any]]]:
        """Each part, with the entries of about.yaml that it makes."""
        named = {name for part in parts for name in part.exhibits}
        others = [name for name in self.about[kind] if name not in named]
        for part in parts:
            yield part, pick(self.about[kind], *(part.exhibits or others))

    def _task(
        self,
        kind: str,
        part: Part,
        function: str,
        settings: Mapping[str, Any],
        captions: Mapping[str, str],
        cost: Cost,
    ) -> Task:
        folder = f"reports/{self.label}/{kind}/{self.study}"
        shown, other = ("csv", "tex") if kind == "tables" else ("png", "pdf")
        group = f"{kind}_{self.study}{self.rule_suffix}"
        return Task(
            kind,
            self.study,
            f"{self.label}-{part.name}" if part.name else self.label,
            function,
            settings,
            part.inputs,
            cost=cost,
            products=[f"{folder}/{name}.{end}" for name in captions for end in (shown, other)],
            captions={f"{folder}/{name}.{shown}": text for name, text in captions.items()},
            known_as=(f"{group}_{part.name}", group) if part.name else (group,),
        )
