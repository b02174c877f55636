"""The commands of ``tailmark``, a module each. They import heavy libraries only when they run."""
