import io
import zipfile

import numpy as np

from ambler.bench.broad import ARCHIVE


def test_a_real_file_gives_a_row_a_sample_near_the_truth(host, datasets, trials, tmp_path):
    trial = trials[6]
    with zipfile.ZipFile(datasets / ARCHIVE) as archive:
        path = archive.extract(f"{trial.recording.name}.csv", tmp_path)

    outcome = host("orient", path)

    assert outcome.status == 0
    assert outcome.out.startswith("time_s,qw,qx,qy,qz,yaw,pitch,roll\n")
    table = np.loadtxt(io.StringIO(outcome.out), delimiter=",", skiprows=1)
    assert np.allclose(table[:, 0], trial.recording.time)
    assert trial.errors_deg(table[:, 1:5])[0] < 4.3


def test_a_file_without_a_gyroscope_exits_2_and_says_so(host, tmp_path):
    path = tmp_path / "desk.csv"
    path.write_text("time,ax,ay,az\n" + "".join(f"{i / 50},0,0,1\n" for i in range(200)))

    outcome = host("orient", path)

    assert (outcome.status, outcome.out) == (2, "")
    assert "desk.csv" in outcome.err
    assert "no gyroscope" in outcome.err
