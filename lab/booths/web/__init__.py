"""The booth in a browser, the operator's page, and phones as voting pads."""
