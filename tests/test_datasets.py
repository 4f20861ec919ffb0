import pytest
import tailshift as ts


@pytest.mark.parametrize("name", ["nile", "sunspots"])
def test_the_values_are_those_that_r_ships(name, reference):
    ours, theirs = getattr(ts.datasets, name)(), reference(f"{name}.csv")
    assert ours[:, -1].to_list() == theirs[:, -1].to_list()
