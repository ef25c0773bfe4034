"""Measurements that need only the core. Each `report` prints Markdown tables."""
