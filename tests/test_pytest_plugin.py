def test_one_item_for_each_spec_and_implementation_under_xdist(pytester):
    pytester.makepyfile(
        """
        import pytest
        from refine import implements

        @implements("search.first", "search.any")
        def last(text, pattern):
            return text.rfind(pattern)

        @implements("search.first")
        @pytest.mark.skip
        def unfinished(text, pattern):
            pass

        def test_still_callable():
            assert last("aa", "a") == 1
        """
    )
    result = pytester.runpytest_subprocess("-n", "2", "--refine-seconds", "0.2", "--refine-seed", "7")
    result.assert_outcomes(passed=2, failed=1, skipped=1)
    result.stdout.fnmatch_lines(["violates*search.first*seed 7)", "FAILED*::last?search.first?*"])


def test_it_loads_nothing_in_a_project_that_does_not_use_it(pytester):
    pytester.makepyfile(
        """
        import sys

        def test_modules():
            loaded = {name for name in sys.modules if name.startswith("refine")}
            assert loaded == {"refine", "refine.pytest_plugin"}
        """
    )
    pytester.runpytest_subprocess().assert_outcomes(passed=1)
