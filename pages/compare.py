"""Compare: which policy or saved scenario is best, and why?"""

from lockerlab.shell.controls import pick_view
from lockerlab.shell.frame import open_page
from lockerlab.views.compare.policies import compare_policies
from lockerlab.views.compare.scenarios import compare_scenarios
from lockerlab.views.compare.stress import compare_under_stress
from lockerlab.views.compare.survival import does_the_gain_survive

VIEWS = {
    "Policies": compare_policies,
    "Does the gain survive?": does_the_gain_survive,
    "Stress test": compare_under_stress,
    "Scenarios": compare_scenarios,
}

with open_page("Compare") as page:
    VIEWS[pick_view(list(VIEWS))](page)
