"""Priority flow control (IEEE 802.1Qbb), and the switches and NICs that obey it."""
