"""A standing chain: long-lived services, their clients, and the compose file. Internal."""
