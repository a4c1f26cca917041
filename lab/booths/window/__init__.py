"""The PsychoPy window and all that a viewer sees, hears and presses. Only `window` imports PsychoPy."""
