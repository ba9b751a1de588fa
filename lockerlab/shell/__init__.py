"""What all pages share: the frame, the session, the sidebar and the controls."""
