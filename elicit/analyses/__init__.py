"""What is worked out beyond the curves: deaggregation, tornado plots, what-if runs, design values and scenarios."""
