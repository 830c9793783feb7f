"""Where each stage stands in the picture of a night's sleep."""

from monitor.night.lab_scoring import Scoring
from monitor.night.lab_terms import Stage

_FROM_THE_TOP = (Stage.WAKE, Stage.REM, Stage.N1, Stage.N2, Stage.N3)


class Hypnogram:
    """Heights are shares of its lane, from the bottom."""

    def __init__(self, scoring: Scoring) -> None:
        held = {each.stage for each in scoring.stages}
        order = [*_FROM_THE_TOP[:2], *([Stage.NREM] if Stage.NREM in held else [])]
        order += _FROM_THE_TOP[2:] if Stage.NREM not in held or not held.isdisjoint(_FROM_THE_TOP[2:]) else []
        shares = {stage: 1 - (place + 0.5) / len(order) for place, stage in enumerate(order)}
        self.levels = [(share, stage.value) for stage, share in shares.items()]
        self.rem_share = shares[Stage.REM]
        self.steps: list[tuple[float, float, float]] = []
        """The start, the end and the height of each stay in a stage. Unscored time has none."""
        for start_s, end_s, stage in scoring.stages:
            if self.steps and self.steps[-1][2] == shares.get(stage) and start_s - self.steps[-1][1] < 1:
                start_s = self.steps.pop()[0]
            if stage in shares:
                self.steps.append((start_s, end_s, shares[stage]))
