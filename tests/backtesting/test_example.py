from testbed.traffic import generate_week


def test_the_shipped_week_is_the_one_that_its_script_makes(tmp_path, pytestconfig):
    generate_week().write(tmp_path)

    for made in tmp_path.iterdir():
        shipped = pytestconfig.rootpath / "examples" / "week" / made.name
        assert shipped.read_text() == made.read_text(), "run `python -m examples.make_week`"
