"""Data: how do I use my own city and my own customers' behaviour?"""

from ui.controls import pick_view
from ui.data.behaviour import fit_behaviour
from ui.data.networks import saved_networks
from ui.data.upload import upload_network
from ui.frame import open_page

VIEWS = {
    "Upload a network": upload_network,
    "Saved and public networks": saved_networks,
    "Customer behaviour": fit_behaviour,
}

with open_page("Data") as page:
    VIEWS[pick_view(list(VIEWS))](page)
