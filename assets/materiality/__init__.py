"""Tables of materiality standards, and of what an opinion shows beside them."""
