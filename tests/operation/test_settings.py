"""What a user is told of a mistake in tailmark.toml."""

import pytest

from warehouse.errors import TailmarkError


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("[bootstrap]\nsimulation = 10", r"bootstrap\.simulation: there is no such setting$"),
        ("public_data = true", r"belongs under \[sources\]"),
        ("[tail]\n[tail]", "only once"),
        ("[bootstrap]\nseed = 'one'", r"bootstrap\.seed: .* not 'one'"),
        ("[bootstrap]\nsimulations = 1000000000", r"bootstrap\.simulations"),
        ("[schedule]\nmonth = 2\nday = 29", "does not have a day 29"),
        ("[schedule]\ntimezone = 'Eastern'", "not an IANA time zone"),
        ("[tail\n", "line 1"),
    ],
)
def test_the_setting_and_the_cause_are_named(make_project, text, message):
    with pytest.raises(TailmarkError, match=message):
        make_project(settings=text).load_settings()


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_settings_saved_by_notepad_are_read(make_project, encoding):
    project = make_project()
    project.settings_file.write_text("[bootstrap]\nseed = 5", encoding=encoding)
    assert project.load_settings().bootstrap.seed == 5
