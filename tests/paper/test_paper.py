from vmflearn.paper.origin import Description, PaperData, compare_with_paper


def test_content_not_name_identifies_the_papers_inputs():
    paper = PaperData([3, 4], {"1": "a", "2": "b"})

    def compare(counts, weights, **options):
        data, model = {"name": "x", "class_counts": counts}, {"name": "y", "sha256": {"model.safetensors": weights}}
        found = compare_with_paper(
            data, model, Description(paper, "abc", "the paper's data", "the paper's model", **options)
        )
        return found["paper_data"], found["paper_model"]

    assert compare({"1": 3, "2": 4}, "abc") == (True, True)
    assert compare({"1": 3, "2": 4}, "abd", may_be_paper=False) == (False, False)
    assert compare({"1": 3, "2": 5}, "abd") == (False, False)
    assert compare({"cat": 3, "dog": 4}, "abc") == (False, True)
    paper = PaperData([4, 4], paper.label_names)
    assert compare({"1": 4, "2": 4}, "abc") == (False, True)
    assert compare({"a": 4, "b": 4}, "abc") == (True, True)
