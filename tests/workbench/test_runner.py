import socket

import numpy as np
import pytest

from ambler import InputError
from ambler.signals.synthetic import synthetic_recording
from ambler.workbench import Experiment, Runner, by_wearer, cut, run_experiments, tabulate
from ambler.workbench.classifiers import classifier

pytestmark = pytest.mark.tools


@pytest.fixture(scope="module")
def experiments():
    table = tabulate(cut([synthetic_recording(wearer, 12) for wearer in range(3)]))
    shuffled = np.random.default_rng(0).permutation(table.activity)  # So that scores are fragile.
    return {
        name: Experiment(each, table.values, shuffled, by_wearer(table.wearer))
        for name, each in {
            "forest": classifier("forest", n_estimators=5),
            "lightgbm": classifier("lightgbm", n_estimators=5, colsample_bytree=0.5),
            "logistic": "logistic",
            "svm": "svm",
        }.items()
    }


def scores(experiments, where):
    return {k: each.scores.tolist() for k, each in run_experiments(experiments, where).items()}


def test_several_processes_give_the_same_scores_as_one(experiments):
    assert scores(experiments, Runner(2)) == scores(experiments, Runner(1))


def test_a_dask_cluster_gives_the_same_scores_as_this_machine(experiments):
    from distributed import Client, LocalCluster

    with (
        LocalCluster(
            n_workers=1,
            threads_per_worker=2,
            host="127.0.0.1",
            scheduler_port=0,
            dashboard_address=None,
            scheduler_kwargs={"dashboard_address": "127.0.0.1:0"},
        ) as cluster,
        Client(cluster, set_as_default=False) as client,
    ):
        remote = scores(experiments, Runner(scheduler=cluster.scheduler_address))
        ran = client.run(lambda dask_worker: dask_worker.state.executed_count)
    assert remote == scores(experiments, Runner(1))
    assert sum(ran.values()) >= 12


def test_a_scheduler_that_does_not_answer_is_named(experiments, monkeypatch):
    monkeypatch.setattr("ambler.parallel.CONNECT_TIMEOUT_S", 0.2)
    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{deaf.getsockname()[1]}"
        with pytest.raises(InputError, match=f"{address}: no Dask scheduler answers"):
            scores(experiments, Runner(scheduler=address))


def test_an_interrupted_run_resumes_and_redoes_a_damaged_checkpoint(experiments, tmp_path):
    def interrupt(share, _step):
        if share >= 5 / 12:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        scores(experiments, Runner(1, checkpoints=tmp_path, progress=interrupt))
    next(tmp_path.glob("*.npz")).write_bytes(b"PK cut short")
    second = Runner(1, checkpoints=tmp_path)
    assert scores(experiments, second) == scores(experiments, Runner(1))
    assert (second.resumed, second.computed) == (4, 8)


def test_a_checkpoint_serves_only_the_same_data_and_settings(experiments, tmp_path):
    svm = experiments["svm"]
    scores({0: svm}, Runner(1, checkpoints=tmp_path))
    changed = {
        1: Experiment("svm", svm.values + 1, svm.target, svm.folds),
        2: Experiment(classifier("svm", C=2), svm.values, svm.target, svm.folds),
    }
    second = Runner(1, checkpoints=tmp_path)
    scores(changed, second)
    assert second.resumed == 0
    (tmp_path / "mine.npz").touch()
    second.forget()
    assert [path.name for path in tmp_path.iterdir()] == ["mine.npz"]
