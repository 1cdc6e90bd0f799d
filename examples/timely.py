import pushout


class Timely(pushout.RateControl):
    """In the manner of TIMELY: slow down while round trips grow."""

    beta: float = 0.8

    def start(self):
        self.last_rtt = self.round_end = 0

    def on_ack(self, ack):
        if ack.acknowledged > self.round_end:
            gradient = (ack.rtt - self.last_rtt) / ack.min_rtt
            if gradient > 0 and ack.rtt > 2 * ack.min_rtt:
                self.rate *= 1 - self.beta * min(gradient, 0.5)
            else:
                self.rate += self.line_rate / 50
            self.last_rtt, self.round_end = ack.rtt, ack.sent
