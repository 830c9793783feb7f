from monitor.alarms.board import AlarmBoard
from monitor.model.alarm import AlarmCondition, AlarmKind, Priority

FAST = {AlarmKind.HR_HIGH: AlarmCondition(Priority.HIGH, "HR high")}
GONE = {AlarmKind.BED_EXIT: AlarmCondition(Priority.MEDIUM, "Left the bed")}


def lost(*titles):
    return {AlarmKind.LINK_LOST: AlarmCondition(Priority.LOW, "Link lost", frozenset(titles))}


def board_with(concerns):
    board = AlarmBoard()
    board.step(0, 0, concerns)
    return board


def acknowledge_all(board, now_s):
    return board.acknowledge({alarm.id for alarm in board.alarms}, now_s)


def audible(board):
    return [alarm.kind for alarm in board.alarms if alarm.audible]


def test_only_high_alarms_latch_and_they_sound_until_acknowledged():
    board = board_with(FAST | GONE)
    assert [change.what for change in board.step(1, 1, {})] == ["ended", "ended"]
    board.step(9999, 9999, {})
    assert [(alarm.kind, alarm.present, alarm.audible) for alarm in board.alarms] == [
        ("hr_high", False, True)
    ]
    acknowledge_all(board, 9999)
    assert board.alarms == ()


def test_an_acknowledged_alarm_stays_in_sight_and_sounds_again_if_it_lasts():
    board = board_with(FAST | GONE)
    acknowledge_all(board, 1)
    for now_s, expected in ((120, []), (121, ["hr_high"]), (301, ["hr_high", "bed_exit"])):
        board.step(now_s, 0, FAST | GONE)
        assert (len(board.alarms), audible(board)) == (2, expected)


def test_an_alarm_that_came_after_the_nurse_looked_is_not_acknowledged():
    board = board_with(GONE)
    seen = {alarm.id for alarm in board.alarms}
    board.step(1, 1, FAST | GONE)
    board.acknowledge(seen, 1)
    assert audible(board) == ["hr_high"]


def test_a_pause_lasts_two_minutes_and_a_new_alarm_breaks_through():
    board = board_with(FAST)
    board.pause(10)
    assert (audible(board), board.pause_left_s(40)) == ([], 90)
    board.step(50, 0, FAST | GONE)
    assert audible(board) == ["bed_exit"]
    board.step(130, 0, FAST | GONE)
    assert audible(board) == ["hr_high", "bed_exit"]


def test_a_latched_alarm_that_comes_back_is_new():
    board = board_with(FAST)
    board.step(1, 1, {})
    board.pause(2)
    assert [change.what for change in board.step(3, 3, FAST)] == ["raised"]
    assert audible(board) == ["hr_high"]


def test_a_second_lost_device_sounds_again_but_one_coming_back_does_not():
    board = board_with(lost("Tag"))
    acknowledge_all(board, 1)
    board.step(2, 2, lost("Tag", "Stethoscope"))
    assert audible(board) == ["link_lost"]
    acknowledge_all(board, 3)
    board.step(4, 4, lost("Tag"))
    assert audible(board) == []
