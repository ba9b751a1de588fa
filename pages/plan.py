"""Plan: which lockers to keep, where to add them, and how large?"""

from lockerlab.shell.frame import open_page
from lockerlab.views.plan.progress import plan_the_network

with open_page("Plan") as page:
    plan_the_network(page)
