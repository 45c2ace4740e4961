"""Names of test cases that are the same in every process, as parallel runs need."""

import re


def short(value):
    return re.sub(r" at 0x\w+|\s+", "", str(value))[:100]
