"""Has the browser load Plotly, which takes a second, while the server prepares the charts."""

from pathlib import Path

import streamlit as st


def preload_plotly() -> None:
    """Has the browser start to load Plotly.

    If Streamlit keeps the script elsewhere, nothing happens, and it comes with the first chart.
    """
    served = Path(st.__file__).with_name("static")
    for script in served.glob("static/js/PlotlyChart.*.js"):
        address = script.relative_to(served).as_posix()
        with st.container(key="preloading"):
            st.html(f'<script>import("./{address}")</script>', unsafe_allow_javascript=True)
