from tests.benchmarks.__main__ import find_benchmarks


def test_every_benchmark_can_be_imported():
    assert {"frame_rates", "links", "logic", "ptys"} <= find_benchmarks("tests.benchmarks").keys()
