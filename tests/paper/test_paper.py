from ..helpers import read_csv


def test_the_command_reproduces_the_table_and_both_failures_of_the_ssm(command, tmp_path):
    status, out, _ = command("paper", "--out", "here", "--episodes", 1)
    assert status == 0 and "78.61" in out
    assert len(read_csv("here/table3.csv")) == 18
    assert len(list(tmp_path.glob("here/*.png"))) == 6
    imm, ssm, essm = read_csv("here/control.csv")
    assert float(imm["mae_kw"]) < float(essm["mae_kw"]) < float(ssm["mae_kw"])
    for bound in ("upper_percent", "lower_percent"):
        assert float(essm[bound]) < 1.5 and float(ssm[bound]) > 5
