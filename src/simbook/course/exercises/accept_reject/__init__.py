"""The exercise AcceptReject, which samples densities by accepting or rejecting candidates."""
