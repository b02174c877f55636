"""The released place of one import. The code that lays out tables is in each subject's folder."""
