from hypothesis import given, settings
from hypothesis import strategies as st

from shakeloss.web.views.searched_text import Page


@settings(derandomize=True, deadline=None)
@given(
    lines=st.lists(st.text("ab台北 \r", max_size=8), max_size=40),
    words=st.lists(st.text("ab台北", min_size=1, max_size=3), min_size=1, max_size=3),
    unrelated=st.sampled_from([0, 400]),
    packed=st.booleans(),
)
def test_a_line_matches_when_it_holds_every_word(lines, words, unrelated, packed):
    lines = [*lines, *["x"] * unrelated, *lines]
    expected = [all(word in line for word in words) for line in lines]
    assert Page(lines, packed=packed).matches(words).tolist() == expected
