"""Print a result file's findings as sorted text, with no score in it. `make gate` compares that with findings.txt.

A baseline cannot guard the code that decides findings, because that same code analyses both sides.
"""

import sys

from stiqe.store.file import read
from stiqe.stress.analysis import Analysis

findings = [each for each in Analysis(read(sys.argv[1])).findings if each.test]
lines = {" ".join((each.estimator, each.test, each.kind, each.severity, each.cause)) for each in findings}
print(*sorted(lines), sep="\n")
