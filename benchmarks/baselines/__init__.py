"""What the product is measured against. None of this imports it."""
