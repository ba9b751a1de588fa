"""Policies of one's own, as a user would write them."""


def todays_prices(checkout):
    """Changes nothing."""
    return {option.id: option.price for option in checkout.options if option.is_shown}


def reward_company(checkout):
    """Takes 1 off at lockers that already have a parcel."""
    return {
        option.id: option.price - 1 if option.parcels else option.price
        for option in checkout.options
        if option.is_shown
    }
