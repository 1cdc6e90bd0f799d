from pushout.network.congestion.rate import RateControl


class RDMA(RateControl):
    """No congestion control: every flow sends at line rate, and only pauses hold it back."""

    name = "rdma"
