"""The proof that LQD is 1.6918-competitive, run on an instance; and its constant, certified.

The proof is that of Antoniadis, Englert, Matsakis and Veselý (arXiv 2012.03906). Labels such as
`lem:dying_bound` are the paper's LaTeX labels. Beside it stand our own two bounds, which language
models derived, Coq checks in formal/, and no person has refereed.
"""

from pushout.proof.auditing import Audit, audit
from pushout.proof.constant import Bound, bound
from pushout.proof.known import known_bounds
from pushout.proof.ledger import Ledger
from pushout.proof.lower import lower_bound
from pushout.proof.statements.form import at_least, statement
from pushout.proof.upper import upper_bound

__all__ = [
    "Audit",
    "Bound",
    "Ledger",
    "at_least",
    "audit",
    "bound",
    "known_bounds",
    "lower_bound",
    "statement",
    "upper_bound",
]
