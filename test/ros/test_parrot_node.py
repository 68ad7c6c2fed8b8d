def test_a_short_flight_through_the_parrot_bridge(rostest):
    rostest("parrot.test")
