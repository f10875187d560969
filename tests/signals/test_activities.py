import tomllib

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from ambler import InputError
from ambler.signals import activity_file
from ambler.signals.activities import BUILT_IN, doubts, load_tree, near_name

KNOWN = [*BUILT_IN, "clockwise", "level 1", "grip a", "rowing", "sit ups", "turn left", "café"]


@pytest.fixture
def path(tmp_path):
    return tmp_path / "activities.toml"


@pytest.mark.parametrize(
    ("typed", "meant"),
    [
        *((slip, "walking") for slip in ("walkign", "wlaking", "awlking", "walkin", "wlak")),
        *((slip, "sit ups") for slip in ("situps", "sit-ups", "sit_up")),
        *((slip, "rowing") for slip in ("row", "rowwing", "rowinh")),
        ("stnadign", "standing"),
        ("up stiars", "upstairs"),
        ("cylcing", "biking"),
        ("stair", "stairs"),
        ("busy hand", "busy hands"),
        ("level1", "level 1"),
        ("cafe", "café"),
    ],
)
def test_a_slip_is_matched_to_what_was_meant(typed, meant):
    assert near_name(typed, KNOWN) == meant


@pytest.mark.parametrize(
    "name",
    [
        *("anticlockwise", "counter clockwise", "level 2", "level 11", "grip b", "turn right"),
        *("hiking", "talking", "mowing", "flying", "knitting", "skating", "walking 2", "fist"),
        *("nordic walking", "push ups", "-", "歩く"),
    ],
)
def test_a_name_that_differs_on_purpose_is_left_alone(name):
    assert near_name(name, KNOWN) is None


def test_no_known_name_is_near_another():
    near = {name: near_name(name, set(KNOWN) - {name}) for name in KNOWN}
    assert near == dict.fromkeys(KNOWN)
    assert near_name("walkign", ["walking", "walkign"]) is None


def test_an_unknown_parent_is_reported_and_still_opens(path, caplog):
    path.write_text('rowing = "activ"\ncurl = "gym"\nsculling = "rowing"\ncycling = "fast"\n')
    tree = load_tree(path)
    assert (tree["rowing"], tree["curl"]) == ("activ", "gym")
    slip, new, synonym = caplog.messages
    assert "'activ' is unknown" in slip and "Did you mean 'active'?" in slip
    assert "'gym' is unknown" in new and "stationary, on foot, fast, active" in new
    assert "as 'biking'" in synonym
    path.write_text('curl = "gym"\ngym = "active"\nescalator = "stairs"')
    assert doubts(path) == []


@pytest.mark.parametrize(
    ("line", "cause", "child"),
    [
        ('jump rope = "on foot"', "spaces", "jump rope"),
        ('rück = "on foot"', "accents", "rück"),
        ("skipping = on foot # mine", "the parent needs quotes", "skipping"),
        ("skipping = \u201con foot\u201d", "curly", "skipping"),
        ('level1.5 = "on foot"', "dot", "level1.5"),
        ('skipping: "on foot"', "equals sign", "skipping"),
        ('skipping = "on foot', "pair of quotes", "skipping"),
    ],
)
def test_a_badly_quoted_line_is_explained_and_written_out_rightly(path, line, cause, child):
    path.write_text(f'# Mine\nrowing = "active"\n{line}\n', encoding="utf-8")
    with pytest.raises(InputError, match=f"line 3: .*{cause}") as refusal:
        load_tree(path)
    assert tomllib.loads(str(refusal.value).partition("Write: ")[2]) == {child: "on foot"}


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b'[activities]\nrowing = "active"', "line 1: there are no .sections"),
        (b'rowing = "active"\nrowing = "fast"', "line 2: .* on line 1"),
        (b'rowing = ["active"]', "one parent"),
        ('"гребля" = "active"'.encode("cp1251"), "Save it as UTF-8"),
        (b"#" * 200_000, "over 100,000 bytes"),
    ],
    ids=["section", "twice", "list", "code page", "huge"],
)
def test_other_faults_are_named(path, content, cause):
    path.write_bytes(content)
    with pytest.raises(InputError, match=cause):
        load_tree(path)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
def test_an_edit_keeps_comments_order_and_line_ends(path, encoding):
    lines = ["# Mine", "'rück' = 'fast'", "rowign = 'active'  # the # boat", "gone = 'fast' # why"]
    path.write_bytes("\r\n".join(lines).encode(encoding))
    parents = {"rück": "fast", "rowing": "active", "new": "fast"}
    edited = activity_file.edited(path, parents, {"rowign": "rowing"})
    lines[2:] = '"rowing" = "active"  # the # boat', "# why", '"new" = "fast"', ""
    assert edited == "\r\n".join(lines).encode(encoding.replace("cp1252", "utf-8"))


@settings(max_examples=200, derandomize=True, deadline=None, database=None)
@given(st.text("ab =\"'#.[]:\\\n\r\u201c\xa0é1", max_size=24))
def test_any_text_is_refused_or_read_and_can_then_be_edited(tmp_path_factory, text):
    path = tmp_path_factory.getbasetemp() / "any.toml"
    path.write_bytes(f'first = "fast"\n{text}'.encode())
    try:
        parents = activity_file.read(path) | {"added": "fast"}
    except InputError as refusal:
        assert "line" in str(refusal)
    else:
        path.write_bytes(activity_file.edited(path, parents, {}))
        assert activity_file.read(path) == parents
