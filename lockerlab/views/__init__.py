"""What each page shows. A view reads its controls, calls the engine and draws."""
