"""What a disturbance is, and whose. `examination.py` makes the tests, and `cause.py` weighs them."""
