"""Method: how does it work, and how close is it to the paper?"""

from ui.controls import pick_view
from ui.frame import open_page
from ui.method import against_the_paper, glossary, how_it_works, what_was_learned

VIEWS = {
    "How it works": how_it_works,
    "What was learned": what_was_learned,
    "Against the paper": against_the_paper,
    "Glossary": glossary,
}

with open_page("Method") as page:
    VIEWS[pick_view(list(VIEWS))](page)
