"""Tune: which radii, η, γ and pool should I choose?"""

from ui.controls import pick_view
from ui.frame import open_page
from ui.tune.any_sweep import any_sweep
from ui.tune.prices import price_view
from ui.tune.search import find_best_settings
from ui.tune.studies import eta_study, gamma_study, pool_study, regime_study
from ui.tune.trust import trust_study

VIEWS = {
    "Price freedom": trust_study,
    "Prices": price_view,
    "Learned weight": eta_study,
    "Cost multiplier": gamma_study,
    "Locker pools": pool_study,
    "Fleet regimes": regime_study,
    "Any sweep": any_sweep,
    "Find the best settings": find_best_settings,
}

with open_page("Tune") as page:
    VIEWS[pick_view(list(VIEWS))](page)
