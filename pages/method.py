"""Method: how does it work, and how close is it to the paper?"""

from lockerlab.shell.controls import pick_view
from lockerlab.shell.frame import open_page
from lockerlab.views.method import against_the_paper, glossary, how_it_works, what_was_learned

VIEWS = {
    "How it works": how_it_works,
    "What was learned": what_was_learned,
    "Against the paper": against_the_paper,
    "Glossary": glossary,
}

with open_page("Method") as page:
    VIEWS[pick_view(list(VIEWS))](page)
