import pytest


@pytest.mark.parametrize("changes", ["", "flight.mission.guidance=ibvs flight.state_source=estimator"])
def test_the_nodes_and_the_loop_give_the_same_records(rostest, changes):
    rostest("same_records.test", f"set:={changes}")
