"""Changes in level and in scale, of one column or several."""
