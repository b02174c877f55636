"""The overview and the company report, described once and written as HTML and as Excel."""
