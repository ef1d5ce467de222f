import sys

from arverify.cli import main

sys.exit(main())
