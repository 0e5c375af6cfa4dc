"""From rows of changes to a trace for each pin."""

import numpy as np

from ledloom_sim.rtl.pin_log import PinLog


def rows(*values):
    return np.array(values, "<u2").view(np.uint8).reshape(-1, 2)


def taken(log):
    return [(t.initial, t.edges_ps.tolist(), t.start_ps, t.end_ps) for t in log.take()]


def test_each_pin_gets_its_own_edges_and_traces_follow_on():
    log = PinLog([9, 0, 7], rows(0x0200)[0], start_ps=5)
    log.add(np.array([10, 20, 30]), rows(0x0201, 0x0003, 0x0001), end_ps=35)
    log.add(np.array([40]), rows(0x0080), end_ps=50)
    assert log.changes == 4
    assert taken(log) == [(1, [20], 5, 50), (0, [10, 40], 5, 50), (0, [40], 5, 50)]
    assert log.changes == 0
    log.add(np.array([], np.int64), rows(), end_ps=70)
    assert taken(log) == [(0, [], 50, 70), (0, [], 50, 70), (1, [], 50, 70)]
    assert taken(log) == [(0, [], 70, 70), (0, [], 70, 70), (1, [], 70, 70)]
