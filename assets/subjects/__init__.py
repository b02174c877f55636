"""For each subject, the headline figures and charts that the UI shows with its tables."""
