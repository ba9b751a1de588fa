"""File uploaders whose files stay while another page or view is shown."""

from collections.abc import Callable

import streamlit as st
from streamlit.runtime.uploaded_file_manager import UploadedFile

from lockerlab.drawing.wording import as_label


def uploader(
    label: str, key: str, hint: str | None = None, on_change: Callable[[], object] = lambda: None
) -> UploadedFile | None:
    """Draws an uploader, and gives its file, or None.

    Streamlit empties an uploader that leaves the page. Its file is kept all the same, and a button
    that removes it is then shown under the uploader.

    Args:
        label: The words above the uploader.
        key: The widget's key.
        hint: The uploader's help.
        on_change: Called when a file is added, replaced or removed.
    """
    kept: dict[str, UploadedFile | None] = st.session_state.setdefault("uploads", {})

    def keep(file: UploadedFile | None) -> None:
        kept[key] = file
        on_change()

    shown = st.file_uploader(
        label, key=key, help=hint, on_change=lambda: keep(st.session_state[key])
    )
    file = kept.get(key)
    if shown is None and file:
        st.button(
            as_label(f"Remove {file.name}"),
            key=f"remove-{key}",
            icon=":material/close:",
            type="tertiary",
            on_click=lambda: keep(None),
        )
    return shown or file
