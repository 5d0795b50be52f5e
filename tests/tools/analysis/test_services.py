from gridsettle.catalog.services import SERVICES
from gridsettle_analysis.services import all_stages


def test_the_services_that_can_be_named_are_those_that_have_stages():
    assert tuple(dict.fromkeys(stage.service for stage in all_stages())) == SERVICES
