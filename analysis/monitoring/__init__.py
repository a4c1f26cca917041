"""The rules of the quality control loop of Caviedes and Jung (section 6), one interval at a time."""
