"""``python -m pipeline`` is the ``tailmark`` command."""

from pipeline.cli import main

if __name__ == "__main__":
    main()
