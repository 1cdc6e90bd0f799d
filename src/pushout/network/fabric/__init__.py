"""Links, hosts and switches: what carries a packet from one host to another."""
