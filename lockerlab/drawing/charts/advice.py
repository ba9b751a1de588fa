"""The options with their ranges, and which guess matters most."""

from plotly.graph_objects import Figure

from engine.carrier.advice import Advice
from engine.carrier.options import OPTIONS
from engine.carrier.sentences import GUESSES
from lockerlab.drawing.charts.style import add_guide, styled
from lockerlab.drawing.palette import BETTER, LOWER_AND_HIGHER, NEUTRAL

_HEIGHT = 300
_ROOM_FOR_A_LABEL = 36
_GUESS_LABELS = {
    "optout_pct": "Share who opt out",
    "price_factor": "Price sensitivity",
    "distance_factor": "Distance sensitivity",
    "similarity": "Similarity of lockers",
}


def option_ranges(advice: Advice) -> Figure:
    """A bar from each option's worst case to its best, and a dot for the scenario as it stands."""
    figure = Figure()
    write = advice.today.money.total
    for step in advice.steps:
        is_recommended = advice.is_complete and step is advice.recommended
        label = OPTIONS[step.option]
        colour = BETTER if is_recommended else NEUTRAL
        name = f"<b>{label}</b>" if is_recommended else label
        lift = step.range_of("lift")
        worst = write(lift.worst, signed=True)
        best = write(lift.best, signed=True)
        if lift.best > lift.worst:
            bar = {"color": colour, "width": 14}
            add_guide(figure, [lift.worst, lift.best], [name] * 2, bar, opacity=0.45)
        figure.add_scatter(
            x=[step.lift.mean],
            y=[name],
            mode="markers+text",
            marker={"color": colour, "size": 14},
            text=[write(step.lift.mean, signed=True)],
            textposition="top center",
            cliponaxis=False,
            hovertext=f"At worst {worst}, at best {best}",
            hoverinfo="text",
        )
    figure.update_yaxes(range=[len(advice.steps) - 0.5, -0.7], showgrid=False)
    figure.update_xaxes(zeroline=True, zerolinewidth=2)
    title = "Each option's lift, and its range over the guesses"
    return styled(figure, title, advice.today.money.labelled("Lift a day"), height=_HEIGHT)


def guess_effects(advice: Advice) -> Figure:
    """Bars of the lift at the two ends of each guess, with the others averaged out."""
    guesses = advice.guesses
    figure = Figure()
    money = advice.today.money
    names = guesses["guess"].map(_GUESS_LABELS).tolist()
    for name, row in zip(names, guesses.itertuples(), strict=True):
        add_guide(figure, [row.at_low, row.at_high], [name] * 2, {"color": NEUTRAL, "width": 2})
    for end, colour in zip(("low", "high"), LOWER_AND_HIGHER, strict=True):
        values = zip(guesses["guess"], guesses[end], strict=True)
        figure.add_scatter(
            x=guesses[f"at_{end}"].tolist(),
            y=names,
            mode="markers+text",
            marker={"color": colour, "size": 13},
            text=[_guess_in_words(guess, value) for guess, value in values],
            textposition="bottom center" if end == "low" else "top center",
            textfont={"size": 11},
            cliponaxis=False,
            hovertext=[money.total(lift, signed=True) for lift in guesses[f"at_{end}"]],
            hoverinfo="text",
        )
    figure.update_yaxes(range=[len(names) - 0.4, -0.7], showgrid=False)
    figure.update_xaxes(rangemode="tozero", zeroline=True, zerolinewidth=2)
    title = f"Which guess matters most to “{OPTIONS[advice.subject.option]}”"
    figure = styled(figure, title, money.labelled("Lift a day"), height=_HEIGHT)
    return figure.update_layout(margin={"r": _ROOM_FOR_A_LABEL})


def _guess_in_words(guess: str, value: float) -> str:
    """One value of a guess, such as "2 × our guess"."""
    _, form = GUESSES[guess]
    return form.format(value)
