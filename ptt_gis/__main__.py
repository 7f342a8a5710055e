"""``python -m ptt_gis`` is the ``ptt-gis`` command."""

from .cli import main

if __name__ == "__main__":
    main()
