import sys

from simsql._cli import main

sys.exit(main())
