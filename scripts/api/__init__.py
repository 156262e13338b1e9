"""The public interface: its reference page, and the list that pins it."""
