"""Tables of insurance charges, plans and rated risks."""
