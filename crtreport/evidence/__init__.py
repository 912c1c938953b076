"""Internal. Evidence for the assumptions and the formula: pilot fits, and simulation."""
