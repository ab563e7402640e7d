"""Writing a failing script as code to paste into a test."""
