"""How much effort goes into learning."""

from engine.scenario.declare import Section, setting


class Training(Section):
    """Training"""

    calibration_episodes: int = setting(
        60, "Calibration episodes", "Episodes on which each candidate anchor is tried.", (1, 2000)
    )
    episodes: int = setting(
        200, "Training episodes", "Episodes that each value model learns from.", (1, 5000)
    )
    states: int = setting(
        10, "States per episode", "Booking states sampled from each training episode.", (1, 100)
    )
    validation_episodes: int = setting(
        50, "Validation episodes", "Held-out episodes that choose the ridge penalty.", (1, 2000)
    )
    grid: int = setting(
        10, "Home cells per side", "Learned policies count homes on a square grid.", (1, 100)
    )
    generations: int = setting(
        20, "SVAP-Local generations", "Rounds of the search that trains SVAP-Local.", (1, 500)
    )
