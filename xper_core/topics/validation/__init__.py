"""The validator's checks: calibration, overfitting, stability and fairness."""
