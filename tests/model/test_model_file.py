import json

import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from ambler import InputError, Model
from ambler.model import SHIPPED, find_model, workspace_model
from ambler.model.document import MAX_FILE_BYTES
from support.models import shipped, small_model

DOCUMENT = json.loads(SHIPPED.read_text())
junk = st.recursive(
    st.none() | st.booleans() | st.integers() | st.floats() | st.text(max_size=5),
    lambda inner: st.lists(inner, max_size=4),
)


def with_network(**changes):
    return json.dumps({**DOCUMENT, "network": {**DOCUMENT["network"], **changes}}).encode()


@pytest.mark.parametrize("features", ["default", "paper"])
def test_a_saved_model_loads_unchanged(features, tmp_path):
    small_model(features).save(tmp_path / "m.json")
    assert Model.load(tmp_path / "m.json") == small_model(features)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_a_model_saved_again_on_windows_loads(encoding, tmp_path):
    (tmp_path / "m.json").write_text(json.dumps(DOCUMENT, indent=1), encoding, newline="\r\n")
    assert Model.load(tmp_path / "m.json") == shipped()


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b"\x80\x04\x95pickle", "not a model file"),
        (SHIPPED.read_bytes()[:500], "cut short"),
        (b"[" * 100_000, "not a model file"),
        (b"{}", "not an Ambler model"),
        (b" " * (MAX_FILE_BYTES + 1), "under 4,000,000 bytes"),
        (json.dumps({**DOCUMENT, "version": 4}).encode(), "Upgrade Ambler"),
        (json.dumps({**DOCUMENT, "feature_version": 9}).encode(), "feature version is 9"),
        (with_network(biases=[1]), "expected a network of"),
        (with_network(biases=[1 << 15] * 9), "out of range"),
        (with_network(shift=32), "a shift of"),
        (with_network(votes=255), "at most 255 votes"),
        (json.dumps({**DOCUMENT, "running": [999, 0]}).encode(), "rule for running"),
        (json.dumps({**DOCUMENT, "feature_version": 1}).encode(), "none of feature version"),
        (json.dumps({**DOCUMENT, "trees": DOCUMENT["trees"][1:]}).encode(), "do not match its id"),
        (json.dumps({**DOCUMENT, "parents": [1] * len(DOCUMENT["parents"])}).encode(), "circle"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_bad_file_is_refused_with_its_name_and_cause(content, cause, tmp_path):
    (tmp_path / "m.json").write_bytes(content)
    with pytest.raises(InputError, match=rf"m\.json.*{cause}"):
        Model.load(tmp_path / "m.json")


@settings(derandomize=True, max_examples=40, deadline=None, suppress_health_check=list(HealthCheck))
@given(st.sampled_from(sorted(DOCUMENT)), junk)
def test_junk_in_any_field_is_refused_or_harmless(tmp_path, key, value):
    (tmp_path / "m.json").write_text(json.dumps({**DOCUMENT, key: value}))
    try:
        model = Model.load(tmp_path / "m.json")
    except InputError:
        return
    assert model == shipped()


def test_the_workspace_model_comes_before_the_shipped_one():
    assert find_model() == shipped()
    small_model().save(workspace_model())
    assert find_model() == small_model()
    assert find_model("shipped") == shipped()
