"""The public interface: the lists that pin it, and checks against releases."""
