"""Tune: which radii, η, γ and pool should I choose?"""

from lockerlab.shell.controls import pick_view
from lockerlab.shell.frame import open_page
from lockerlab.views.tune.any_sweep import any_sweep
from lockerlab.views.tune.best_settings import find_best_settings
from lockerlab.views.tune.prices import price_view
from lockerlab.views.tune.studies import eta_study, gamma_study, pool_study, regime_study
from lockerlab.views.tune.trust import trust_study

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
