"""Advice: what should this carrier do, and how sure is that?"""

from lockerlab.shell.frame import open_page
from lockerlab.views.advice.options import give_advice

with open_page("Advice") as page:
    give_advice(page)
