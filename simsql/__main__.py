import sys

from simsql._commands import main

sys.exit(main())
