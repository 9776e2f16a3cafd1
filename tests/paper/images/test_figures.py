from helpers import ROOT

from vmflearn.paper.images import figures
from vmflearn.storage.tables import read_result


def test_no_band_of_the_greedy_variants_is_cut_off():
    figure = figures.extra4_greedy_variants(read_result(ROOT / "results/reference/tables/greedy_variants.csv"))
    for ax in figure.axes:
        bottom, top = ax.get_ylim()
        assert len(ax.collections) >= 4
        assert bottom < ax.dataLim.ymin < ax.dataLim.ymax < top
