"""What an operator can do about a mistake: set something aside, amend it, or withdraw a viewer."""
