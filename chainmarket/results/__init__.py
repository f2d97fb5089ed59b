"""What a round came to: the result, its checks, and its forms for people and programs. Internal."""
