"""Data: how do I use my own city, operation and customers?"""

from lockerlab.shell.controls import pick_view
from lockerlab.shell.frame import open_page
from lockerlab.views.data.behaviour import fit_behaviour
from lockerlab.views.data.districts import add_districts
from lockerlab.views.data.history import parcel_history
from lockerlab.views.data.networks import saved_networks
from lockerlab.views.data.operation import OPERATION, describe_operation
from lockerlab.views.data.trial import checkout_trial
from lockerlab.views.data.upload import upload_network

VIEWS = {
    "Upload a network": upload_network,
    "Saved and public networks": saved_networks,
    OPERATION: describe_operation,
    "Customer behaviour": fit_behaviour,
    "Parcel history": parcel_history,
    "Districts": add_districts,
    "Checkout trial": checkout_trial,
}

with open_page("Data") as page:
    VIEWS[pick_view(list(VIEWS))](page)
