"""Tables of claim size fits, deductible relativities and the collision model."""
