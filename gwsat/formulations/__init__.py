"""From the model to a vector program. A new relaxation is a new file here."""
