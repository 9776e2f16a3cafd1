import pandas as pd

from vmflearn.storage.tables import read_result, write_table


def test_labels_stay_text_in_csv_and_latex(tmp_path):
    labels = ["=1+1", "@x", "-1", "-x", "'quoted", "NA", "007", r"\input{a}_%&$#^~"]
    write_table(tmp_path / "t.csv", pd.DataFrame({"label": labels, "value": -0.5}))
    assert read_result(tmp_path / "t.csv")["label"].tolist() == labels
    assert (tmp_path / "t.csv").read_text().splitlines()[1:5] == ["'=1+1,-0.5", "'@x,-0.5", "-1,-0.5", "'-x,-0.5"]
    escaped = r"\textbackslash{}input\{a\}\_\%\&\$\#\textasciicircum{}\textasciitilde{} & -0.5 \\"
    assert escaped in (tmp_path / "t.tex").read_text()
