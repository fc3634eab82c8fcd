"""fastweibull weibul, against the manual's sample run."""

import pytest

FREQUENCIES = (209, 132, 92, 66, 51, 53, 60, 63, 54, 54, 42, 16, 8, 1)
RECORD = " 0  0.000000  6.522468  1.492674  3.5000  0.0000  0.0000  0.0000   0.   0."
FLAGS = ("--column", "dbh", "--weights", "trees", "--idis", "1")


def stand(prefix=""):
    return "".join(f"{prefix}{dbh},{trees}\n" for dbh, trees in enumerate(FREQUENCIES, start=4))


@pytest.fixture
def sample(save):
    return save("dbh,trees\n" + stand())


def test_the_report(command, sample):
    run = command("weibul", sample, *FLAGS, "--tlt", 3.5, "--title", "Stand \x1b[2J 12")
    assert (run.status, run.err) == (0, "")
    assert all(figure in run.out for figure in ("6.522468", "1.492674", "306.3511", "163.0438", "0.2320"))
    assert "\x1b" not in run.out


def test_json(command, sample):
    (result,) = command("weibul", sample, *FLAGS, "--tlt", 3.5, "--format", "json").json
    assert (result["b"], result["c"], result["ks"]) == pytest.approx((6.522468, 1.492674, 0.0736), abs=5e-5)


def test_an_error_ends_only_its_own_data_set(command, save, sample):
    plots = save(
        "plot,t,dbh,trees\n" + stand("A,3.5,") + stand("B,5,") + "C,3.5,4,0\n" + stand("C,,"), "plots.csv"
    )
    run = command(
        "weibul", plots, "absent.csv", plots, *FLAGS, "--tlt", "t", "--by", "plot", "--format", "record"
    )
    assert run.out.splitlines() == [f"{number:3}{RECORD}" for number in (1, 3, 5, 7)]
    assert run.status == 2
    assert "input error 3: Line 16, column 'dbh'" in run.err
    assert "Data set 4, 'absent.csv'" in run.err


def test_a_data_set_has_one_design(command, save):
    run = command("weibul", save("t,dbh,trees\n3.5,4,1\n3,5,1\n"), *FLAGS, "--tlt", "t")
    assert run.status == 2
    assert "Line 3, column 't'" in run.err


def test_no_fit_within_the_bounds_and_a_fit_within_wider_ones(command, save):
    arguments = ("weibul", save("900\n1500\n2100\n2600\n"), "--idis", 1, "--grp1", 500, "--format", "record")
    assert command(*arguments).status == 1
    assert command(*arguments, "--bounds", "b=0.1,1e5").status == 0


def test_the_class_limit_names_the_flag(command, sample):
    run = command("weibul", sample, *FLAGS, "--grp1", 1e-9)
    assert run.status == 2
    assert "limit is 10,000. Give a larger --grp1." in run.err


def test_a_status_is_not_ignored_in_silence(command, save):
    path = save("t,status\n3,failed\n5,running\n8,failed\n9,running\n")
    assert "'status' looks like a status" in command("weibul", path, "--idis", 1).err


def test_classes_wider_than_the_tables(command, save):
    flags = ("weibul", save("d,n\n10,4\n15,9\n20,7\n25,2\n"), "--column", "d", "--weights", "n", "--idis", 1)
    assert "give --grp1 5" in command(*flags).err
    assert command(*flags, "--grp1", 5).err == ""
