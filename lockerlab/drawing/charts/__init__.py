"""Plotly figures, one to a function. None of them imports Streamlit."""
