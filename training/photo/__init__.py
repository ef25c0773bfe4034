"""The networks that read photographs."""
