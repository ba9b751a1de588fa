"""Compare: which policy or saved scenario is best, and why?"""

from ui.compare.policies import compare_policies
from ui.compare.scenarios import compare_scenarios
from ui.compare.stress import compare_under_stress
from ui.controls import pick_view
from ui.frame import open_page

VIEWS = {
    "Policies": compare_policies,
    "Stress test": compare_under_stress,
    "Scenarios": compare_scenarios,
}

with open_page("Compare") as page:
    VIEWS[pick_view(list(VIEWS))](page)
