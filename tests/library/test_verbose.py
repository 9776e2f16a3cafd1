import re

import numpy as np
import pytest
from helpers import clustered, planted
from sklearn.exceptions import ConvergenceWarning

import vmflearn as vl
from vmflearn._clustering import progress

each_estimator = pytest.mark.parametrize("estimator", [vl.VonMisesFisherMixture, vl.SphericalKMeans])


@each_estimator
def test_each_level_prints_more_and_changes_no_fit(estimator, capsys, monkeypatch):
    monkeypatch.setattr(progress, "SECONDS_BETWEEN_STEPS", np.inf)
    X = clustered(kappa=8)[0]
    weights = 1 + np.arange(300) % 2
    printed = []
    scores = set()
    for level in (0, True, 2):
        model = estimator(3, 1, verbose=level).fit(X, sample_weight=weights)
        printed.append(capsys.readouterr().out)
        scores.add(model.score(X, sample_weight=weights))
    assert (printed[0], len(scores)) == ("", 1)
    assert "among 300 rows" in printed[1]
    assert "starts:" not in printed[1]
    assert re.search(r"s  iteration 2: .* starts: 1", printed[2])
    iteration, score = re.search(r"s  converged at iteration (\d+): .* (\S+)$", printed[1]).groups()
    assert int(iteration) == model.n_iter_
    assert float(score) == pytest.approx(model.inertia_ if estimator is vl.SphericalKMeans else scores.pop())


def test_a_long_fit_shows_its_steps_at_level_one(capsys, monkeypatch):
    monkeypatch.setattr(progress, "SECONDS_BETWEEN_STEPS", 0)
    with pytest.warns(ConvergenceWarning):
        vl.SphericalKMeans(32, 1, max_iter=2, verbose=1).fit(planted([1000] * 8, 64, noise=3)[0])
    assert re.search(r"batch 40 of 40.*iteration 2: inertia.*not converged", capsys.readouterr().out, re.DOTALL)


@each_estimator
@pytest.mark.parametrize("level", ["yes", -1, 0.5])
def test_other_levels_are_refused(estimator, level):
    with pytest.raises(ValueError, match="verbose must be a whole number"):
        estimator(3, verbose=level).fit(clustered()[0])
