"""Generation and transmission together: how much load is shed, in one state and over all of them."""
