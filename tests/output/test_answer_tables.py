import pytest

import elicit
from tests.builders import count, pick, slope, write_panel


def test_the_pool_of_two_uniforms_and_of_counts_over_different_times(tmp_path):
    responses = {
        "A": {"Maximum": [{"Zone": "all", "Low": 6, "High": 7}], "Recurrence": [count("all", 5), slope()]},
        "B": {"Maximum": [{"Zone": "box", "Low": 7, "High": 8}], "Recurrence": [count("all", 2, years=20), slope()]},
    }
    experts = [{"id": "A", "weight": 0.8}, {"id": "B", "weight": 0.2}]
    results = elicit.aggregate(write_panel(tmp_path, responses, weights="given", experts=experts))
    pooled = results.extras["pooled_answers"].query("expert == 'panel'").set_index("quantity")
    assert pooled.loc["maximum", ["mean", "0.5", "0.95"]].tolist() == pytest.approx([6.7, 6.625, 7.75], abs=1e-3)
    assert pooled.loc["count, Mw 5", "mean"] == pytest.approx(0.8 * 0.05 + 0.2 * 0.1)
    assert pick(results.extras["answers"], "answer", expert="B", sheet="Maximum") == ["Low: 7 | High: 8"]
