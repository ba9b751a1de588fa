"""Results as sentences, HTML, charts and maps, for pages and the briefing. No Streamlit."""
