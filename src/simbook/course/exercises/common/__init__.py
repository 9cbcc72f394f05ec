"""Code that several exercises share.

The layouts use `parameters`, `generators`, `counting_sheet` and `shop_sheets`.

The checks use `moments`, `sampling`, `queue_theory` and `shop_proof`. No layout imports these four,
so that the checks stay independent of the formulas that they check.
"""
