from pushout.policies.api.base import About, Policy, Promises


class CompleteSharing(Policy):
    """Plain tail drop: first come, first stored."""

    name = "cs"
    memoryless = True
    _declared_promises = Promises(monotone=True, threshold="none")
    _about = About(
        rule="admit whatever fits",
        source="Kamoun and Kleinrock, IEEE Trans. Commun., 1980",
        ratio="grows with N",
    )
