"""A booking day that others drive: a program, an agent, or a visitor to the replay."""
