from contextlib import closing

import numpy as np

from monitor.broker.messages.answers import AnswerMessage, decode_answer, encode_answer
from monitor.model.heart_rate import Candidate, Choice
from monitor.model.moment import Moment
from monitor.model.trend import SCORE, Trend
from monitor.model.vitals import Vitals
from storage.history import History, TrendPiece


def at(now_s):
    return Moment(now_s, 1e9 + now_s, 0)


def test_three_days_reach_a_station_in_few_points_which_keep_every_extreme_and_gap():
    rates = np.full(80 * 720, 70, np.float32)
    rates[-50_000], rates[-2400:-1200] = 31, np.nan
    trend = Trend()
    trend.restore([TrendPiece("", 1e9, {"hr_bpm": rates, SCORE: rates // 30})], at(0))
    message = encode_answer("1", trend.lines(72, 120)).encoded()
    lines = decode_answer(AnswerMessage.model_validate_json(message))
    lows, medians, highs = lines.spread("hr_bpm")
    assert (lines.count * lines.step_s, len(message) < 100_000) == (72 * 3600, True)
    assert (np.nanmin(lows), np.nanmin(medians), np.nanmax(highs)) == (31, 70, 70)
    assert (np.isnan(medians).sum() * 120, np.nanmax(lines.medians[SCORE])) == (1200 * 5, 2)
    assert (trend.lines().count, trend.lines(72).count) == (8640, 8640)


def test_hours_are_stored_in_few_pieces_and_come_back_whole(tmp_path):
    trend, restored = Trend(), Trend()
    with closing(History(tmp_path / "ward.history")) as history:
        history._database.execute("PRAGMA synchronous = OFF")
        for now_s in range(0, 7501, 5):
            trend.add(now_s, Vitals(Choice(Candidate("ppg", 60 + now_s % 49, 1))))
            if now_s % 30 == 0:
                history.add_trends([trend.take_unsaved("stay", at(now_s))], 0)
        pieces = history.memory().trends
    restored.restore(pieces, at(7500))
    assert len(pieces) < 20
    np.testing.assert_array_equal(restored.lines().medians["hr_bpm"], trend.lines().medians["hr_bpm"])
